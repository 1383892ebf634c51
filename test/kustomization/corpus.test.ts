import { expect, test } from '@jest/globals';

import { folderWith, graft } from '../cli/graft.ts';
import { describeShared } from '../support/shared-data.ts';

describeShared("kustomize's own cases", 'corpus/kustomize-build.json', (text) => {
  test.each(JSON.parse(text))('$name', async ({ files, dir, unrestricted, error, expected }) => {
    const folder = folderWith(files);
    const flags = unrestricted ? ['--load-restrictor', 'LoadRestrictionsNone'] : [];
    const { code, stdout, stderr } = await graft(['build', folder.path(dir), ...flags]);
    if (error) {
      expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
      expect(stderr).toContain(`error: ${folder.path()}`);
    } else {
      expect(stderr).not.toContain('error:');
      expect(stdout).toBe(expected);
    }
  });
});
