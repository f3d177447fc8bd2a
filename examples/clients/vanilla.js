// Vanilla Frank-Wolfe with line search:  fwverify check --command "node vanilla.js"
// With the argument "faulty", the search may overshoot the vertex.
const readline = require("node:readline");

const lines = readline.createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const send = (message) => process.stdout.write(JSON.stringify(message) + "\n");
const receive = async () => JSON.parse((await lines.next()).value ?? "null");
const ask = (call, args) => (send({ call, ...args }), receive());

async function solve(problem) {
  const largest = process.argv[2] === "faulty" ? 2 : 1;
  let x = problem.x0;
  for (let t = 0; t < problem.max_iter; t++) {
    send({ call: "record", x });
    const g = await ask("grad", { x });
    const d = (await ask("lmo", { g })).map((v, i) => v - x[i]);
    if (-d.reduce((sum, di, i) => sum + di * g[i], 0) <= problem.tol) break;
    const step = await ask("line_search", { x, d, max_step: largest });
    x = x.map((xi, i) => xi + step * d[i]);
  }
  return x;
}

(async () => {
  send({ format: 1, variant: "vanilla", step: "line-search" });
  for (let problem; (problem = await receive()); ) send({ call: "done", x: await solve(problem) });
})();
