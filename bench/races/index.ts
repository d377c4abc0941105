import type { Race } from '../race.js';
import { chain } from './chain.js';
import { check } from './check.js';
import { citibike, ghcn, isd } from './full-scale.js';
import { load } from './load.js';
import { medallion } from './medallion.js';
import { scaling } from './scaling.js';
import { solar } from './solar.js';
import { startUp } from './start-up.js';
import { boosting, forest } from './trees.js';

/** In the order of the page. */
export const races: Record<string, Race> = {
  forest,
  boosting,
  medallion,
  chain,
  solar,
  'start-up': startUp,
  check,
  load,
  isd,
  ghcn,
  citibike,
  scaling,
};
