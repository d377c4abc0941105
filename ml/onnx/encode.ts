// Writes a graph as the messages of onnx.proto, whose field numbers these are.
import { PbfWriter } from 'pbf';
import {
  type Attribute,
  type Constant,
  type Graph,
  ML_DOMAIN,
  type Node,
  type Port,
  TYPES,
} from './graph.js';

// Old enough for any runtime still in use.
const IR_VERSION = 8;
const OPERATOR_SETS = { '': 15, [ML_DOMAIN]: 2 };

export function encodeModel(name: string, graph: Graph, metadata: Record<string, string>): Uint8Array {
  const out = new PbfWriter();
  out.writeVarintField(1, IR_VERSION);
  out.writeStringField(2, 'cupel');
  nest(out, 7, () => {
    for (const node of graph.nodes) out.writeMessage(1, writeNode, node);
    out.writeStringField(2, name);
    for (const entry of graph.constants) out.writeMessage(5, writeTensor, entry);
    for (const port of graph.inputs) out.writeMessage(11, writePort, port);
    for (const port of graph.outputs) out.writeMessage(12, writePort, port);
  });
  for (const [domain, version] of Object.entries(OPERATOR_SETS)) {
    nest(out, 8, () => {
      out.writeStringField(1, domain);
      out.writeVarintField(2, version);
    });
  }
  for (const [key, value] of Object.entries(metadata)) {
    nest(out, 14, () => {
      out.writeStringField(1, key);
      out.writeStringField(2, value);
    });
  }
  return out.finish();
}

function nest(out: PbfWriter, field: number, write: () => void): void {
  out.writeMessage(field, write, undefined);
}

function writeNode({ operator, domain, inputs, output, attributes }: Node, out: PbfWriter): void {
  for (const input of inputs) out.writeStringField(1, input);
  out.writeStringField(2, output);
  out.writeStringField(4, operator);
  for (const entry of Object.entries(attributes)) out.writeMessage(5, writeAttribute, entry);
  out.writeStringField(7, domain);
}

const ATTRIBUTE_TYPES: Record<string, number> = { int: 2, floats: 6, ints: 7, strings: 8 };

function writeAttribute([name, value]: [string, Attribute], out: PbfWriter): void {
  out.writeStringField(1, name);
  if ('int' in value) out.writeVarintField(3, value.int);
  else if ('floats' in value) out.writePackedFloat(7, value.floats);
  else if ('ints' in value) out.writePackedVarint(8, value.ints);
  else for (const text of value.strings) out.writeStringField(9, text);
  out.writeVarintField(20, ATTRIBUTE_TYPES[Object.keys(value)[0]!]!);
}

function writeTensor([name, tensor]: [string, Constant], out: PbfWriter): void {
  out.writePackedVarint(1, tensor.shape);
  out.writeVarintField(2, TYPES[tensor.type]);
  out.writeStringField(8, name);
  if (tensor.type === 'string') for (const text of tensor.values) out.writeStringField(6, text);
  else if (tensor.type === 'int64') out.writePackedVarint(7, tensor.values);
  else out.writePackedDouble(10, tensor.values);
}

function writePort({ name, type, width }: Port, out: PbfWriter): void {
  const writeShape = (): void => {
    nest(out, 1, () => out.writeStringField(2, 'rows'));
    if (width !== undefined) nest(out, 1, () => out.writeVarintField(1, width));
  };
  const writeTensorType = (): void => {
    out.writeVarintField(1, TYPES[type]);
    nest(out, 2, writeShape);
  };
  out.writeStringField(1, name);
  nest(out, 2, () => nest(out, 1, writeTensorType));
}
