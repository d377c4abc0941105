// An ONNX graph as plain data, and a way to build one.

/** The numbers of `TensorProto.DataType`. */
export const TYPES = { float: 1, int64: 7, string: 8, bool: 9, double: 11 } as const;
export type ElementType = keyof typeof TYPES;

export type Attribute = { int: number } | { ints: number[] } | { floats: number[] } | { strings: string[] };

export interface Node {
  operator: string;
  domain: string;
  inputs: string[];
  output: string;
  attributes: Record<string, Attribute>;
}

export type Constant = { shape: number[] } & (
  { type: 'double' | 'int64'; values: number[] } | { type: 'string'; values: string[] }
);

/** An input or an output: a value for each row or, with a `width`, that many. */
export interface Port {
  name: string;
  type: ElementType;
  width?: number;
}

export const ML_DOMAIN = 'ai.onnx.ml';
const ML_OPERATORS = ['LabelEncoder', 'TreeEnsembleRegressor'];

/** Each method that adds a value to the graph gives its name. */
export class Graph {
  readonly nodes: Node[] = [];
  readonly constants = new Map<string, Constant>();
  readonly outputs: Port[] = [];
  readonly inputs: Port[];

  constructor(inputs: Port[]) {
    this.inputs = inputs;
  }

  apply(operator: string, inputs: string[], attributes: Node['attributes'] = {}, name?: string): string {
    const output = this.#free(name ?? `${operator}_${this.nodes.length}`);
    const domain = ML_OPERATORS.includes(operator) ? ML_DOMAIN : '';
    this.nodes.push({ operator, domain, inputs, output, attributes });
    return output;
  }

  constant(constant: Constant): string {
    const name = this.#free(`Constant_${this.constants.size}`);
    this.constants.set(name, constant);
    return name;
  }

  doubles(values: number[], shape = [values.length]): string {
    return this.constant({ type: 'double', shape, values });
  }

  cast(value: string, type: ElementType): string {
    return this.apply('Cast', [value], { to: { int: TYPES[type] } });
  }

  /** For each text, its entry of `numbers`, or 0 if it is not among `keys`. */
  lookUp(text: string, keys: string[], numbers: number[]): string {
    // A runtime refuses an encoder without keys.
    const isEmpty = keys.length === 0;
    return this.apply('LabelEncoder', [text], {
      keys_strings: { strings: isEmpty ? [''] : keys },
      values_int64s: { ints: isEmpty ? [0] : numbers },
      default_int64: { int: 0 },
    });
  }

  /** From the shape `[rows]` to `[rows, 1]`, and back. */
  toColumn(value: string): string {
    return this.apply('Unsqueeze', [value, this.#secondAxis()]);
  }

  fromColumn(value: string): string {
    return this.apply('Squeeze', [value, this.#secondAxis()]);
  }

  output(port: Port, value: string): void {
    this.outputs.push({ ...port, name: this.apply('Identity', [value], {}, port.name) });
  }

  #secondAxis(): string {
    return this.constant({ type: 'int64', shape: [1], values: [1] });
  }

  /** All values share one set of names, in which the features come first. */
  #free(name: string): string {
    return this.inputs.some((input) => input.name === name) ? this.#free(`${name}_`) : name;
  }
}
