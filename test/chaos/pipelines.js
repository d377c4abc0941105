// What the rounds run. A pipeline has stages, each of which lays out the project for one more run in the same home.
import fs from 'node:fs';
import path from 'node:path';
import { randomFrom } from './random.js';

export const root = path.resolve(import.meta.dirname, '../..');

function writeMonth(project, month, sites, edition = 0) {
  const { share, below, pick } = randomFrom(`${month}/${edition}`);
  const lines = Array.from({ length: 600 }, (_, row) => {
    const x = share() * 10 - 0.2;
    const y = row % 97 === 0 ? 'broken' : (x * x + share() * 5).toFixed(3);
    return `${month * 1000 + row},${pick(sites)},2024-0${month}-${10 + below(9)},${x.toFixed(3)},${y}\n`;
  });
  fs.mkdirSync(path.join(project, 'data'), { recursive: true });
  fs.writeFileSync(path.join(project, `data/${month}.csv`), `id,site,day,x,y\n${lines.join('')}`);
}

const small = {
  dag: 'chaos',
  // At either stage. An undisturbed run is no standard if it is wrong itself.
  rows: { 'bronze.readings': 3 * 593, 'bronze.readings_rejects': 3 * 7, 'gold.bands': 3 },
  stages: [
    (project) => {
      fs.cpSync(path.join(import.meta.dirname, 'pipeline'), project, { recursive: true });
      writeMonth(project, 1, ['north', 'east']);
      writeMonth(project, 2, ['north', 'south']);
      writeMonth(project, 3, ['west']);
    },
    // One file goes, one changes and one comes. The western partition stays as it is.
    (project) => {
      fs.rmSync(path.join(project, 'data/1.csv'));
      writeMonth(project, 2, ['north', 'south'], 1);
      writeMonth(project, 4, ['east', 'south']);
    },
  ],
};

function shipped(dag) {
  function layOut(project) {
    fs.cpSync(path.join(root, 'dags', dag), path.join(project, dag), { recursive: true });
    fs.copyFileSync(path.join(root, 'dags', `${dag}.yaml`), path.join(project, 'dag.yaml'));
  }
  return { dag, stages: [layOut] };
}

const shippedNames = fs
  .readdirSync(path.join(root, 'dags'))
  .flatMap((name) => /^(.+)\.yaml$/.exec(name)?.[1] ?? []);

export const PIPELINES = { small, ...Object.fromEntries(shippedNames.map((dag) => [dag, shipped(dag)])) };
