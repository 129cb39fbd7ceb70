// The table "What may be replaced" in docs/splitting.md.
import { decide } from '../../src/placement/table';

test.each`
  existing           | next               | comparison     | also                                            | action
  ${'debug-file'}    | ${'debug-file'}    | ${'superset'}  | ${{}}                                           | ${'keep'}
  ${'debug-file'}    | ${'debug-file'}    | ${'superset'}  | ${{ force: true }}                              | ${'keep'}
  ${'debug-file'}    | ${'debug-file'}    | ${'superset'}  | ${{ isEdit: true }}                             | ${'keep'}
  ${'debug-file'}    | ${'debug-file'}    | ${'superset'}  | ${{ force: true, isEdit: true }}                | ${'replace'}
  ${'data'}          | ${'data'}          | ${'equal'}     | ${{}}                                           | ${'keep'}
  ${'debug-file'}    | ${'debug-file'}    | ${'different'} | ${{ linksToForeignFile: true }}                 | ${'replace-link'}
  ${'debug-file'}    | ${'debug-file'}    | ${'equal'}     | ${{ linksToForeignFile: true }}                 | ${'replace-link'}
  ${'debug-file'}    | ${'debug-file'}    | ${'equal'}     | ${{ isNeededAsItIs: true }}                     | ${'keep'}
  ${'dwp'}           | ${'dwp'}           | ${'different'} | ${{ isNeededAsItIs: true }}                     | ${'keep'}
  ${'debug-file'}    | ${'debug-file'}    | ${'equal'}     | ${{ ifEqual: 'keep' }}                          | ${'keep'}
  ${'debug-file'}    | ${'debug-file'}    | ${'equal'}     | ${{ ifEqual: 'keep-if-linked' }}                | ${'replace'}
  ${'debug-file'}    | ${'debug-file'}    | ${'subset'}    | ${{ ifEqual: 'keep' }}                          | ${'replace'}
  ${'binary'}        | ${'debug-file'}    | ${'different'} | ${{ isFullCopy: true, mayReplaceBinary: true }} | ${'rebuild'}
  ${'binary'}        | ${'binary'}        | ${'different'} | ${{ isFullCopy: true, isNamed: true }}          | ${'refuse'}
  ${'debug-file'}    | ${'debug-file'}    | ${'different'} | ${{}}                                           | ${'rebuild'}
  ${'debug-file'}    | ${'debug-file'}    | ${'different'} | ${{ force: true }}                              | ${'rebuild'}
  ${'dwp'}           | ${'dwp'}           | ${'different'} | ${{}}                                           | ${'rebuild'}
  ${'debug-archive'} | ${'debug-archive'} | ${'different'} | ${{}}                                           | ${'rebuild'}
  ${'debug-file'}    | ${'debug-file'}    | ${'different'} | ${{ isInStore: true, isNamed: true }}           | ${'refuse'}
  ${'debug-file'}    | ${'binary'}        | ${'different'} | ${{ isNamed: true }}                            | ${'refuse'}
  ${'debug-file'}    | ${'binary'}        | ${'different'} | ${{ isNamed: true, force: true }}               | ${'replace'}
  ${'alt-file'}      | ${'debug-file'}    | ${'different'} | ${{ isNamed: true }}                            | ${'refuse'}
  ${'binary'}        | ${'debug-file'}    | ${'different'} | ${{ isNamed: true }}                            | ${'refuse'}
  ${'dwo'}           | ${'dwp'}           | ${'different'} | ${{ isNamed: true }}                            | ${'refuse'}
  ${'binary'}        | ${'debug-file'}    | ${'different'} | ${{ isNamed: true, mayReplaceBinary: true }}    | ${'replace'}
  ${'data'}          | ${'debug-file'}    | ${'different'} | ${{}}                                           | ${'refuse'}
  ${'data'}          | ${'debug-file'}    | ${'different'} | ${{ isNamed: true }}                            | ${'replace'}
  ${'binary'}        | ${'binary'}        | ${'different'} | ${{ isNamed: true }}                            | ${'replace'}
  ${'dwo'}           | ${'dwo'}           | ${'different'} | ${{ isNamed: true }}                            | ${'replace'}
  ${'container'}     | ${'data'}          | ${'different'} | ${{ isNamed: true }}                            | ${'replace'}
`('$next over $existing that is $comparison, with $also: $action', ({ also, action, ...facts }) => {
  expect(decide({ ...facts, ...also })).toBe(action);
});
