/**
 * A Debian package, `.deb` or Ubuntu's `.ddeb`, is an `ar` archive of three members (deb(5)): `debian-binary` with the
 * format's version, `control.tar` and `data.tar`. The last has the files, and may be compressed.
 */
import { DbgtoolError } from '../base/errors';
import type { Source } from '../io/source';
import { readArchive } from './ar/read';
import { NotAContainer } from './identify';
import type { Members } from './members';
import { readTar } from './tar/read';

export async function readDeb(source: Source, members: Members): Promise<void> {
  const parts = readArchive(source).members;
  const version = /^\d+(?=\.)/.exec(parts[0]?.content.readUpTo(0, 16).toString('latin1') ?? '')?.[0];
  if (version === undefined) throw new Error('it does not state its format');
  if (version !== '2')
    throw new DbgtoolError('unsupported', source.name, `is a Debian package of format ${version}, and not 2`);
  const data = parts.find(({ name }) => /^data\.tar(\.|$)/.test(name));
  if (!data) throw new Error('it has no data.tar');
  await readTar(data.content, members).catch((error: unknown) => {
    throw error instanceof NotAContainer ? new Error(`its ${data.name} is not a tarball`) : error;
  });
}
