// The builds that histories are made of. Each has a symbol and unit ids by which its parts are known without dbgtool.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

// The ids start alike, so that DWP files compete for their names in a store.
const KINDS = ['id', 'id', 'id', 'no id', 'no id', 'units', 'units', 'units', 'units, no id', 'units', 'id', 'units'];
// Every build has this type, so that dwz has something to move to an alt file.
const SHARED_TYPE = `struct shared { ${Array.from({ length: 20 }, (_, n) => `long member_${n};`).join(' ')} } common;`;

export function makeBuilds(directory) {
  return KINDS.map((kind, index) => {
    const [cwd, tag] = [join(directory, `${index}`), `${index}`.padStart(2, '0')];
    const id = kind.includes('no id') ? undefined : `ab${tag.repeat(7)}`;
    const hasUnits = kind.includes('units');
    mkdirSync(join(cwd, 'stripped'), { recursive: true });
    writeFileSync(join(cwd, 'main.c'), `${SHARED_TYPE} int get(void); void _start(void) { get(); }`);
    writeFileSync(
      join(cwd, 'get.c'),
      `static volatile struct { int type_${tag}; } symbol_${tag}; int get(void) { return symbol_${tag}.type_${tag} + ${index + 1}; }`,
    );
    const flags = `-gdwarf-4 ${hasUnits ? '-gsplit-dwarf' : ''} -fdebug-prefix-map=$PWD=.`;
    const link = `-nostdlib -static -Wl,-z,noseparate-code,--build-id=${id ? `0x${id}` : 'none'}`;
    execFileSync('sh', ['-ec', `gcc ${flags} -c main.c get.c; gcc ${link} main.o get.o -o app; strip app -o bare`], {
      cwd,
    });
    const read = (name) => readFileSync(join(cwd, name));
    const dwo = hasUnits ? { 'main.dwo': read('main.dwo'), 'get.dwo': read('get.dwo') } : {};
    const dump = execFileSync('readelf', ['--debug-dump=info,no-follow-links', 'app'], { cwd, encoding: 'utf8' });
    const unitIds = Array.from(dump.matchAll(/dwo_id *: *0x(\w+)/g), ([, hex]) =>
      Buffer.from(hex.padStart(16, '0'), 'hex').reverse().toString('latin1'),
    );
    if (unitIds.length !== Object.keys(dwo).length)
      throw new Error(`readelf shows ${unitIds.length} DWO ids in ${cwd}`);
    /** Returns the path of a stripped copy with that name, in a directory that has nothing else of the build. */
    const strippedAs = (name) => {
      const path = join(cwd, 'stripped', name);
      if (!existsSync(path)) writeFileSync(path, read('bare'));
      return path;
    };
    return { unitIds, tag, id, hasUnits, binary: read('app'), strippedAs, dwo };
  });
}
