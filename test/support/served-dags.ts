/** DAGs for the tests of the client, the HTTP API and the commands that operate runs. */
export const servedDags = {
  'greet.yaml': `
dag: greet
description: Says hello.
params:
  name: { type: string, default: world }
  times: { type: integer, default: 1 }
  place: { type: path, default: here }
gold:
  hello:
    sql: select $name as name, $times as times, $place as place
`,
  'gate.yaml': `
dag: gate
tasks:
  ask:
    wait: { approval: true }
`,
};

/** Its first task is never cached, so only a retry lets it stand. The second fails until it is given a number. */
export const fragile = (dag: string, number: string, onFailure = 'fail') => `
dag: ${dag}
bronze:
  drawn:
    sql: select uuid()::text as id
gold:
  parsed:
    sql: select id, '${number}'::int as number from bronze.drawn
    on_failure: ${onFailure}
`;
