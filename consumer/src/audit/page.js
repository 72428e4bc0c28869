"use strict";
const byId = (id) => document.getElementById(id);
const [bundle, findings, report, plots, listings] = JSON.parse(byId("data").textContent);

// Long lists grow by this many items at a time.
const PAGE = 200;

// Characters that hide or reorder text are spelt out.
const visible = (text) =>
  String(text).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (c) => `\\u{${c.codePointAt(0).toString(16)}}`);

// Makes "tag.class.class". Children that are not nodes become text, never markup.
function make(description, ...children) {
  const [tag, ...classes] = description.split(".");
  const node = ["svg", "path", "text"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const name of classes) node.classList.add(name);
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== false) node.append(child instanceof Node ? child : visible(child));
  }
  return node;
}

function set(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

// Fills `parent` a page at a time, and returns it with the button that asks for more.
function paged(parent, items, render, first = PAGE) {
  const button = make("button");
  let shown = 0;
  const more = (count) => {
    for (const item of items.slice(shown, shown + count)) parent.append(...[render(item)].flat());
    shown += count;
    button.hidden = shown >= items.length;
    button.textContent = `Show more (${items.length - shown} left)`;
  };
  button.onclick = () => more(5 * PAGE);
  more(first);
  return [parent, button];
}

const head = (...names) => make("tr", names.map((name) => make("th", name)));
const cells = (...values) => make("tr", values.map((value) => make("td.code", value)));

// Methods by name, each with its claims and code. Those with claims come first.
const methods = new Map();
function method(name) {
  if (!methods.has(name)) methods.set(name, { name, place: methods.size, claims: [], code: [] });
  return methods.get(name);
}
report.claims.forEach((claim, at) => method(claim.method).claims.push({ ...claim, plots: plots[at] }));
for (const [name, file, own] of listings) method(name).code.push(...own.map((listing) => [file, ...listing]));
const ordered = [...methods.values()];

function link(name, offset, tag = "a") {
  if (!methods.has(name)) return name;
  return set(make(tag, name), { href: `#${methods.get(name).place}${offset == null ? "" : `@${offset}`}` });
}

const place = (at) => [
  link(at.method, at.offset),
  at.offset !== null && `, offset ${at.offset}`,
  at.line !== null && `, line ${at.line}`,
];
const fails = (claim) => !claim.proved || claim.entries.some((entry) => entry.shortfalls.length > 0);

function outside(uses) {
  const row = (use) => {
    const callers = make("details", make("summary", `${use.from.length} place${use.from.length > 1 ? "s" : ""}`));
    const fill = () => paged(make("div"), use.from, (at) => make("div", place(at)));
    callers.addEventListener("toggle", () => callers.append(...fill()), { once: true });
    const cost = use.contract === false && make("span.bad", " at unknown cost");
    return cells([use.member, cost], use.from.length > 3 ? callers : use.from.map((at) => make("div", place(at))));
  };
  return uses.length ? paged(make("table.ruled", head("member", "from")), uses, row, 50) : make("p", "None.");
}

function summary() {
  const standings = { trusted: "good", unchecked: "open", untrusted: "open", revoked: "bad", mismatch: "bad" };
  const signer = ({ key, standing }) => make("div", make("code", key), " ", make(`b.${standings[standing]}`, standing));
  const claims = ordered.flatMap((one) => one.claims);
  claims.sort((a, b) => fails(b) - fails(a) || b.plots.length - a.plots.length);
  const refused = report.refused_under_a_policy;
  return [
    make("h2", "Who signed"),
    report.signers.length ? report.signers.map(signer) : make("p", "Nobody."),
    make("p.faint", "The file's SHA-256 is ", make("code", report.sha256)),
    refused.length > 0 && [make("h2.bad", "Refused under any policy"), refused.map((text) => make("p", text))],
    make("h2", `What is claimed (${claims.length})`),
    paged(make("div"), claims, (claim) => make("section", make("h3", link(claim.method)), claimed(claim)), 5),
    make("h2", `Outside calls that the proved claims reach (${report.outside.length})`),
    outside(report.outside),
    report.outside_unproved.length > 0 && [
      make("h2", `Further outside calls, in code that no proved claim reaches (${report.outside_unproved.length})`),
      outside(report.outside_unproved),
    ],
    make("h2", "What is assumed"),
    make("ul", report.assumptions.map((text) => make("li", text))),
    make("h3", report.policy ? "The policy's contracts" : "The contracts that the bundle itself states"),
    make("pre", report.contracts.trimEnd().split("\n").map((line) => make("div", line))),
  ];
}

function claimed(claim) {
  const row = ([counter, bound]) => {
    const limits = claim.entries.filter((entry) => Object.hasOwn(entry.limits, counter)).map((entry) =>
      entry.exceeded.includes(counter)
        ? make("div.bad", entry.limits[counter], " (exceeded)")
        : make("div.good", entry.limits[counter]));
    return cells(counter, bound ?? make("span.open", "no bound"), limits);
  };
  const clause = (keyword, text) => Boolean(text) && make("div", `${keyword} `, make("code", text));
  const entry = ({ entry, requires, shortfalls }) => make(
    shortfalls.length ? "div.bad" : "div.good",
    shortfalls.length ? "Does not meet " : "Meets ",
    make("code", `entry ${entry}`),
    requires && [", given ", make("code", requires)],
    shortfalls.map((text) => make("li", text)),
  );
  const why = claim.reason && [`: ${claim.reason.message}`, claim.reason.method && [", in ", place(claim.reason)]];
  return [
    !claim.proved && make("p.bad", make("b", "Not proved"), why),
    claim.entries.map(entry),
    clause("requires", claim.requires),
    clause("ensures", claim.ensures),
    clause("never raises", claim.never_raises.join(", ")),
    make("table", head("counter", "claim", report.policy ? "limit" : ""), Object.entries(claim.bounds).map(row)),
    make("div.plots", claim.plots.map((one) => plot(claim, one))),
  ];
}

const FUNCTIONS = {
  nat: (x) => Math.max(0, x),
  log2: (x) => (x < 1 ? 0 : Math.floor(Math.log2(x))),
  pow: (x, base) => Math.floor(base ** x),
  floor: (x, k) => Math.floor(x / k),
};

function evaluate(tree, valueOf) {
  const factor = (f) => (typeof f === "string" ? valueOf(f) : FUNCTIONS[f[0]](evaluate(f[1], valueOf), f[2]));
  return tree.reduce((sum, [c, factors]) => sum + factors.reduce((product, f) => product * factor(f), c), 0);
}

// Each variable, and whether some occurrence of it raises the value.
function variables(tree, found, sign = 1) {
  for (const [c, factors] of tree) {
    for (const f of factors) {
      if (typeof f === "string") found.set(f, found.get(f) || c * sign > 0);
      else variables(f[1], found, c * sign);
    }
  }
  return found;
}

// The variables that raise the bound or the limit grow together, and the others stay at 0.
function plot(claim, [counter, entry, bound, limit, greatest]) {
  const found = variables(limit ?? [], variables(bound, new Map()));
  const names = (raises) => [...found.keys()].filter((name) => found.get(name) === raises).join(" = ");
  const usual = JSON.stringify([bound, limit]).includes('["pow",[') ? 16 : 100;
  const range = set(make("input"), { type: "number", min: 1, value: Math.ceil(greatest ?? usual) });
  const svg = set(make("svg"), { viewBox: "0 0 300 140", role: "img", "aria-label": "the claim and its limit" });
  const number = (n) => n.toLocaleString("en", { notation: Math.abs(n) < 1e15 ? "compact" : "scientific" });
  const label = (text, x, y) => set(make("text", text), { x, y, "text-anchor": "end" });
  range.oninput = () => {
    const end = Math.max(1, Math.round(Number(range.value)) || 1);
    const xs = Array.from({ length: 65 }, (_, i) => Math.round((end * i) / 64));
    const curve = (tree) => xs.map((x) => [x, evaluate(tree, (name) => (found.get(name) ? x : 0))])
      .filter(([, y]) => Number.isFinite(y));
    const curves = [["bound", curve(bound)], ["limit", limit ? curve(limit) : []]];
    const ys = curves.flatMap(([, points]) => points.map(([, y]) => y));
    const [low, high] = [Math.min(0, ...ys), Math.max(1, ...ys)];
    const point = ([x, y]) => `${48 + (248 * x) / end} ${120 - (110 * (y - low)) / (high - low)}`;
    svg.replaceChildren(
      set(make("path"), { d: "M48 6V120H298" }),
      ...curves.filter(([, points]) => points.length)
        .map(([kind, points]) => set(make(`path.${kind}`), { d: `M${points.map(point).join("L")}` })),
      label(number(high), 43, 14), label(number(low), 43, 123), label(found.size ? number(end) : "", 298, 135),
    );
  };
  range.oninput();
  const axis = names(true) ? make("label", `${names(true)} from 0 to `, range) : "the same for every input";
  const several = entry !== null && claim.entries.length > 1 && ` of ${claim.entries[entry].entry}`;
  return make("figure", make("b", counter), limit && [" against its ", make("span.bad", "limit"), several], svg,
    make("figcaption", axis, names(false) && `, with ${names(false)} = 0`));
}

function code([file, specification, handlers, rows], offset) {
  const row = ([at, line, instruction, typing, rule, judgments, notes]) => [
    ...judgments.map((text) => make("tr.judgment", set(make("td.code", text), { colspan: 6 }))),
    make(at === offset ? "tr.found" : "tr", make("td.code.tight.faint", line), make("td.code.tight", at),
      make("td.code", instruction), make("td.code.tight", typing), make("td.code.tight", rule),
      make("td.code.faint", notes.join("; "))),
  ];
  const first = Math.max(5 * PAGE, rows.findIndex(([at]) => at === offset) + PAGE);
  const clauses = [...specification, ...handlers.map((handler) => ["catches", handler])];
  return [
    make("h3", specification.length ? "Specification and derivation" : "Bytecode", file && ` (${file})`),
    !specification.length && make("p.faint", "No specification: it is proved, if at all, where a caller unfolds it."),
    make("table", clauses.map(([keyword, text]) => make("tr", make("td.tight", keyword), make("td.code", text)))),
    paged(make("table", head("line", "offset", "instruction", "typing", "logic", "")), rows, row, first),
  ];
}

function route() {
  const [at, offset] = location.hash.slice(1).split("@").map((part) => parseInt(part, 10));
  const one = ordered[at];
  const view = one
    ? [make("h2", one.name), one.claims.map(claimed), one.code.map((listing) => code(listing, offset))]
    : summary();
  byId("main").replaceChildren(make("div", view));
  byId("main").scrollTop = 0;
  document.querySelector("tr.found")?.scrollIntoView({ block: "center" });
}

// Every word must be in a method's name or code. Matches by name alone come first.
function search() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const has = (text) => words.every((word) => text.includes(word));
  const text = (one) =>
    (one.text ??= [one.name, ...one.code.flatMap((listing) => listing[3].map((row) => row[2]))].join("\n").toLowerCase());
  const pool = ordered.filter((one) => one.claims.length || !byId("only").checked);
  const named = (one) => has(one.name.toLowerCase());
  const found = [...pool.filter(named), ...pool.filter((one) => !named(one) && has(text(one)))];
  const item = (one) => link(one.name, null, one.claims.some(fails) ? "a.bad" : one.claims.length ? "a" : "a.faint");
  byId("count").textContent = `${found.length} of ${ordered.length} methods`;
  byId("list").replaceChildren(...paged(make("div"), found, item));
}

document.title = byId("name").textContent = `Audit of ${visible(bundle)}`;
for (const [subject, outcome, text] of findings) {
  byId("findings").append(make(`div.${outcome === null ? "open" : outcome ? "good" : "bad"}`, make("b", subject), make("span", text)));
}
byId("search").oninput = byId("only").onchange = search;
addEventListener("hashchange", route);
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  byId("search").focus();
});
search();
route();
