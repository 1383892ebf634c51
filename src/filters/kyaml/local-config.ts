import * as z from 'zod';
import { annotationsOf } from '../../document/resource.ts';
import { defineFilter } from '../filter.ts';
import { reported } from '../report.ts';
import { textOf } from './scalars.ts';

/**
 * Drops documents by whether they are marked as configuration for local tools: by default, those
 * that are.
 */
export const IsLocalConfig = defineFilter(
  { includeLocalConfig: z.boolean().optional(), excludeNonLocalConfig: z.boolean().optional() },
  ({ includeLocalConfig, excludeNonLocalConfig }) =>
    (document) => {
      const mark = textOf(annotationsOf(document)['config.kubernetes.io/local-config']);
      const isLocal = mark !== undefined && mark !== 'false';
      const isLeftOut = isLocal ? !includeLocalConfig : excludeNonLocalConfig;
      return isLeftOut ? reported(document, { type: 'dropped' }) : document;
    },
);
