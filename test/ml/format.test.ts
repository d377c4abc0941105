import { expect, it } from 'vitest';
import { python } from '../support/python.js';
import { messyRows, trainOn } from './support.js';

// Written from docs/model-format.md alone.
const reader = `
import base64, hashlib, struct, numpy as np
file = base64.b64decode(given['file'])
assert file[:8] == b'CUPELML\\n' and hashlib.sha256(file[:-32]).digest() == file[-32:]
version, length = struct.unpack('<II', file[8:16])
arrays = file[16 + length:-32]
revive = lambda item: np.frombuffer(arrays[item['offset']:][:item['bytes']], item['$array']) if '$array' in item else item
model = json.loads(file[16:16 + length], object_hook=revive)
fitted = model['fitted']

def linear(values):
    total, coefficients = fitted['base'], iter(fitted['coefficients'])
    for value, encoding in zip(values, fitted['encodings']):
        if 'median' in encoding:
            total += next(coefficients) * (0 if value is None else float(np.float32(value)) - encoding['median'])
        else:
            total += sum(next(coefficients) * (value == category) for category in encoding['categories'])
    return total

def bin_of(value, binning):
    if value is None: return 0
    if 'edges' in binning: return 1 + int((binning['edges'] < np.float32(value)).sum())
    return int(dict(zip(binning['categories'], binning['bins'])).get(value, 0))

def walk(tree, bins):
    node = 0
    while left := int(tree[3 * node + 1]):
        rule = int(tree[3 * node])
        node = left + ((bins[rule >> 9] - (rule >> 8 & 1)) & 255 > rule & 255)
    return float(tree.view('float32')[3 * node + 2])

def random_forest(values):
    bins = list(map(bin_of, values, fitted['binnings']))
    return np.mean([walk(tree, bins) for tree in fitted['trees']])

result = [globals()[model['kind']]([row[feature['name']] for feature in model['features']]) for row in given['rows']]`;

it.each(['linear', 'random_forest'])('lets another language predict from a %s file', async (kind) => {
  const rows = messyRows(400).map((row, index) => ({ ...row, x: row.x - 3, key: Number(index < 100) }));
  Object.assign(rows[0], { town: 'unknown', x: null, empty: 5 });
  let file;
  const saveModel = async (_, bytes) => (file = Buffer.from(bytes).toString('base64'));
  const { best, sample } = await trainOn(rows, { models: { [kind]: {} }, saveModel });
  const predicted = python(reader, { file, rows: [...sample].map((row) => rows[row]) });
  expect(predicted).toEqual([...best.predictions].map((value) => expect.closeTo(value, 10)));
});
