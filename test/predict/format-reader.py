# Predicts from a model file. Written from docs/model-format.md alone.
import hashlib, json, struct
import numpy as np


def read_model(path):
    file = open(path, 'rb').read()
    assert file[:8] == b'CUPELML\n' and hashlib.sha256(file[:-32]).digest() == file[-32:]
    version, length = struct.unpack('<II', file[8:16])
    assert version == 1
    arrays = file[16 + length:-32]

    def revive(item):
        return np.frombuffer(arrays[item['offset']:][:item['bytes']], item['$array']) if '$array' in item else item

    return json.loads(file[16:16 + length], object_hook=revive)


def terms_of(values, encodings):
    """A list of terms for each feature."""
    return [
        [0 if value is None else float(np.float32(value)) - encoding['median']] if 'median' in encoding
        else [float(value == category) for category in encoding['categories']]
        for value, encoding in zip(values, encodings)
    ]


def score(values, encodings, linear):
    return linear['base'] + np.concatenate(terms_of(values, encodings)) @ linear['coefficients']


def link(name, scores):
    if name == 'identity': return scores[0] if len(scores) == 1 else list(scores)
    if name == 'binary': return [1 - min(1, scores[0]), min(1, scores[0])]
    odds = np.exp(np.array([0, *scores] if name == 'logistic' else scores) - max(0, *scores))
    return list(odds / odds.sum())


def bin_of(value, binning):
    if value is None: return 0
    if 'edges' in binning: return 1 + int((binning['edges'] < np.float32(value)).sum())
    return int(dict(zip(binning['categories'], binning['bins'])).get(value, 0))


def trees(values, fitted):
    bins, width = list(map(bin_of, values, fitted['binnings'])), fitted['width']
    sums = np.zeros(len(fitted['base']))
    for number, tree in enumerate(fitted['trees']):
        nodes = tree.reshape(-1, 2 + width)
        node = nodes[0]
        while node[1]:
            rule = int(node[0])
            node = nodes[node[1] + ((bins[rule >> 9] - (rule >> 8 & 1)) & 255 > rule & 255)]
        first = number * width % len(sums)
        sums[first:first + width] += node[2:].view('float32')
    return link(fitted['link'], fitted['base'] + fitted['scale'] * sums)


def predict_row(model, row):
    """A number, a cluster, or a list of probabilities."""
    kind, fitted = model['kind'], model['fitted']
    values = [row[feature['name']] for feature in model['features']]
    if kind == 'linear': return score(values, fitted['encodings'], fitted)
    if kind == 'logistic':
        scores = [score(values, fitted['encodings'], linear) for linear in fitted['scores']]
        return link('logistic' if len(scores) == 1 else 'softmax', scores)
    if kind == 'kmeans':
        point = np.concatenate([np.multiply(*pair) for pair in zip(terms_of(values, fitted['encodings']), fitted['scales'])])
        return int(np.argmin([((point - centre) ** 2).sum() for centre in fitted['centres']]))
    return trees(values, fitted)
