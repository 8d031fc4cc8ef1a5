// An adapter for `minstorey audit --command "node adapter.js" --method bh`.
function subject({ p, alpha: [alpha] }) {  // Put your own code here. Every field is an array.
  if (p.some(Number.isNaN)) throw new Error("a p-value is missing");
  const cut = [...p].sort((a, b) => a - b).findLast((x, i) => x <= (alpha * (i + 1)) / p.length);
  return p.map((x) => x <= cut);
}

require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const fields = line.split(" ").map((field) => field.split("="));
  const x = Object.fromEntries(fields.map(([key, value]) => [key, value.split(",").map(Number)]));
  const { part } = Object.fromEntries(fields);  // A key, or a position from 0.
  try {
    const answer = part === undefined ? subject(x) : subject(x)[part];
    console.log(`id=${x.id} answer=${Array.from(answer?.[Symbol.iterator] ? answer : [answer], Number)}`);
  } catch (error) { console.log(`id=${x.id} error=${String(error).replaceAll("\n", " ")}`); }
});
