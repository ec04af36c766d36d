import { checkListings } from '../copies/on-demand.ts';
import type { Complaint } from '../complaints.ts';
import type { JudgedFile } from '../judge.ts';
import type { Survey } from '../survey.ts';
import { checkActionRules } from './action-rules.ts';
import { checkDefinitions, checkListedHeadings, checkPrerenderedBlocks } from './blocks.ts';
import { checkFiles } from './files.ts';
import { checkMissedPages } from './near-rules.ts';
import * as pages from './pages.ts';
import { checkRules } from './rules.ts';

/** Each finds one kind of mistake. */
export const CHECKS: ((survey: Survey, files: readonly JudgedFile[]) => Complaint[])[] = [
  ...Object.values(pages),
  ...[checkDefinitions, checkPrerenderedBlocks, checkListedHeadings, checkListings],
  ...[checkRules, checkActionRules, checkMissedPages, checkFiles],
];
