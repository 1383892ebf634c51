// kyaml's filters. A resource filter works on a whole document, and is a step of a rule. Some hold
// a pipeline of node filters, each of which takes the nodes that the one before it found:
// node-filter.ts says how, and pipeline.ts lists them.

import type { FilterDefinition } from '../filter.ts';
import { FileSetter, FormatFilter, StripCommentsFilter } from './files.ts';
import { GrepFilter } from './grep.ts';
import { IsLocalConfig } from './local-config.ts';
import { MergeFilter } from './merge.ts';
import { MatchFilter, MatchModifier, Modifier } from './modifiers.ts';

/** kyaml's resource filters, by their `kind`. */
export const KYAML_FILTERS: Record<string, FilterDefinition> = {
  FileSetter,
  FormatFilter,
  GrepFilter,
  IsLocalConfig,
  MatchFilter,
  MatchModifier,
  MergeFilter,
  Modifier,
  StripCommentsFilter,
};
