// An ESLint rule that holds each source folder to the folders it may import.
import path from 'node:path';

const root = path.dirname(import.meta.dirname);
const core = ['schemas', 'compiler', 'workflows', 'activities', 'lake', 'ml'];

const mayImport = {
  dags: [],
  schemas: [],
  lake: [],
  ml: [],
  compiler: ['schemas', 'lake'],
  workflows: ['schemas'],
  activities: ['schemas', 'compiler', 'lake', 'ml'],
  worker: core,
  client: ['schemas'],
  library: ['lake', 'ml', 'activities', 'client'],
  api: ['schemas', 'client'],
  cli: [...core, 'worker', 'client', 'api'],
};

// The workflow sandbox has no Node, and what other services import must stay light.
const mayImportPackages = {
  workflows: /^@temporalio\/(workflow|common)$/,
  client: /^(node:|@temporalio\/(client|common|envconfig)$)/,
  library: /^node:/,
};

const folderOf = (file) => path.relative(root, file).split(path.sep)[0];

export const layers = {
  meta: { type: 'problem' },
  create(context) {
    const from = folderOf(context.filename);
    if (!Object.hasOwn(mayImport, from)) return {};

    function check({ source }) {
      const name = source?.value;
      if (typeof name !== 'string') return;
      const to = name.startsWith('.') && folderOf(path.resolve(context.filename, '..', name));
      const allowed = to
        ? to === from || mayImport[from].includes(to)
        : (mayImportPackages[from]?.test(name) ?? true);
      if (!allowed) context.report({ node: source, message: `${from}/ may not import ${name}` });
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
