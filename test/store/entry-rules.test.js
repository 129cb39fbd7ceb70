import { decideEntry } from '../../src/store/entry-rules';

const COMPARISONS = {
  equal: { is: 'equal' },
  superset: { is: 'superset' },
  subset: { is: 'subset' },
  'other DWARF': { is: 'different' },
  'other program': { is: 'different', isOtherProgram: true },
};

test.each`
  existing        | comparison         | also                                            | action
  ${'sound'}      | ${'equal'}         | ${{}}                                           | ${'keep'}
  ${'sound'}      | ${'superset'}      | ${{}}                                           | ${'keep'}
  ${'sound'}      | ${'subset'}        | ${{}}                                           | ${'replace'}
  ${'sound'}      | ${'other DWARF'}   | ${{}}                                           | ${'refuse'}
  ${'sound'}      | ${'other DWARF'}   | ${{ kind: 'dwp' }}                              | ${'replace'}
  ${'sound'}      | ${'other DWARF'}   | ${{ kind: 'dwp', linksTo: 'named' }}            | ${'replace-link'}
  ${'sound'}      | ${'other program'} | ${{}}                                           | ${'refuse'}
  ${'sound'}      | ${'equal'}         | ${{ linksTo: 'named' }}                         | ${'keep'}
  ${'sound'}      | ${'subset'}        | ${{ linksTo: 'named' }}                         | ${'replace'}
  ${'sound'}      | ${'equal'}         | ${{ linksTo: 'named', copiesNamedFiles: true }} | ${'copy-existing'}
  ${'sound'}      | ${'superset'}      | ${{ linksTo: 'named', copiesNamedFiles: true }} | ${'copy-existing'}
  ${'sound'}      | ${'subset'}        | ${{ linksTo: 'named', copiesNamedFiles: true }} | ${'replace-link'}
  ${'sound'}      | ${'equal'}         | ${{ linksTo: 'own', copiesNamedFiles: true }}   | ${'keep'}
  ${'unreadable'} | ${'equal'}         | ${{}}                                           | ${'replace'}
  ${'unreadable'} | ${'equal'}         | ${{ linksTo: 'named' }}                         | ${'replace-link'}
  ${'misfiled'}   | ${'equal'}         | ${{}}                                           | ${'refuse'}
  ${'misfiled'}   | ${'equal'}         | ${{ linksTo: 'named' }}                         | ${'replace-link'}
  ${'damaged'}    | ${'equal'}         | ${{}}                                           | ${'replace'}
  ${'damaged'}    | ${'other DWARF'}   | ${{}}                                           | ${'replace'}
  ${'damaged'}    | ${'superset'}      | ${{}}                                           | ${'keep'}
  ${'damaged'}    | ${'superset'}      | ${{ isOriginal: true }}                         | ${'keep'}
  ${'damaged'}    | ${'other program'} | ${{}}                                           | ${'refuse'}
  ${'damaged'}    | ${'other program'} | ${{ isOriginal: true }}                         | ${'replace'}
`('an entry that is $existing and $comparison, with $also: $action', ({ existing, comparison, also, action }) => {
  expect(decideEntry({ kind: 'debug-file', existing, comparison: COMPARISONS[comparison], ...also })).toBe(action);
});
