const PEERS = ['GNU', 'LLVM', 'elfutils'];

const time = (seconds) => (seconds < 1 ? `${(1000 * seconds).toFixed(0)} ms` : `${seconds.toFixed(2)} s`);
const memory = ({ mebibytes }) => `${mebibytes.toFixed(0)} MiB`;
const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

const TARGET = 'At most';

/** Makes a table with or without the column of targets, which is for the terminal and not for the manual. */
function tableWithTargets(head, rows, showsTargets) {
  const select = (cells) => cells.filter((_, column) => showsTargets || head[column] !== TARGET);
  return table(select(head), rows.map(select));
}

export function jobTable(results, { showsTargets = true } = {}) {
  const rows = results.map(({ job, times }) => {
    const reference =
      job.baseline ?? PEERS.filter((name) => times[name]).sort((a, b) => times[a].seconds - times[b].seconds)[0];
    const ours = times.dbgtool;
    const cell = (run) =>
      run.seconds >= job.timeout ? `stopped after ${job.timeout} s` : `${time(run.seconds)}, ${memory(run)}`;
    const over = job.baseline ? `${reference} (${time(times[reference].seconds)})` : reference;
    return [
      job.name,
      `${time(ours.seconds)}, ${memory(ours)}`,
      ...PEERS.map((name) => (times[name] ? cell(times[name]) : '')),
      `**${(ours.seconds / times[reference].seconds).toFixed(2)}** of ${over}`,
      job.limit ?? '',
      ours.size ? (ours.size / times.GNU.size).toFixed(3) : '',
    ];
  });
  return tableWithTargets(['Job', 'dbgtool', ...PEERS, 'Ratio', TARGET, "Size over GNU's"], rows, showsTargets);
}

export function scalingTable(results) {
  const rows = results.map(({ name, amount, once, tenfold }) => [
    name.replace('scale: ', ''),
    `${amount}: ${time(once.seconds)}, ${memory(once)}`,
    `${10 * amount}: ${time(tenfold.seconds)}, ${memory(tenfold)}`,
    (tenfold.seconds / once.seconds).toFixed(1),
  ]);
  return table(['What grows', 'Once', 'Ten times', 'Time ratio'], rows);
}

export function requestTable({ sizes, counts }) {
  const head = ['Requests for one build', ...sizes.map((size) => `In a bucket of ${size.toLocaleString('en')}`)];
  return table(
    head,
    Object.entries(counts).map(([name, bySize]) => [name, ...bySize]),
  );
}

/** Sets this checkout beside another. A ratio under 1 means that this one is faster. */
export function comparisonTable(results, other) {
  const rows = results.map(({ name, times }) => [
    name,
    ...[times.dbgtool, times.other].map((run) => `${time(run.seconds)}, ${memory(run)}`),
    (times.dbgtool.seconds / times.other.seconds).toFixed(2),
  ]);
  return table(['Job', 'This checkout', other, 'Time ratio'], rows);
}

export function spreadTable(results, { showsTargets = true } = {}) {
  const percent = (part) => `${(100 * part).toFixed(0)}%`;
  const rows = results.map(({ job, run }) => [
    job.name,
    `${time(run.seconds)}, ${memory(run)}`,
    `**${percent(run.busiest)}**`,
    percent(job.limit),
  ]);
  return tableWithTargets(['Job', 'dbgtool', "Busiest thread's part of the CPU time", TARGET], rows, showsTargets);
}

/** Draws bars for each job, scaled to its slowest command. */
export function chart(results) {
  const [left, width, row] = [110, 460, 18];
  const parts = [];
  let y = 0;
  for (const { job, times } of results) {
    parts.push(`<text x="8" y="${(y += row + 8)}" font-weight="bold">${job.name}</text>`);
    const slowest = Math.max(...Object.values(times).map(({ seconds }) => seconds));
    for (const [name, { seconds }] of Object.entries(times)) {
      const length = Math.max(1, Math.round((width * seconds) / slowest));
      y += row;
      parts.push(
        `<text x="${left - 8}" y="${y}" text-anchor="end">${name}</text>` +
          `<rect x="${left}" y="${y - 11}" width="${length}" height="13" fill="${name === 'dbgtool' ? '#1f6feb' : '#afb8c1'}"/>` +
          `<text x="${left + length + 6}" y="${y}">${time(seconds)}</text>`,
      );
    }
  }
  const size = `width="${left + width + 70}" height="${y + row}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">\n<rect ${size} fill="white"/>\n${parts.join('\n')}\n</svg>\n`;
}
