// Labels come from the user's data, so they only ever reach the page as text nodes.
(() => {
  "use strict";
  const populations = JSON.parse(document.getElementById("me-data").textContent);
  const signed = (value) => (value > 0 ? `+${value}` : `${value}`.replace("-", "−"));
  // Where each measure and its two bounds begin in a row, as for_me.py writes it.
  const CHANCE = { at: 1, heading: "Chance of reaching it", write: String, unit: "%" };
  const YEARS = { at: 4, heading: "Years after it", write: (value) => value.toFixed(1), unit: "" };
  const TRANSFER = { at: 7, heading: "Transfer", write: signed, unit: "%" };

  const value = (row, { at, write, unit }) => write(row[at]) + unit;
  const bounds = (row, { at, write }) => `${write(row[at + 1])} to ${write(row[at + 2])}`;
  const places = (items, label) => items.map((item, place) => [place, label(item)]);

  function element(tag, children, attributes = {}) {
    const made = Object.assign(document.createElement(tag), attributes);
    made.append(...children);
    return made;
  }

  function answer(who, age, row, fromAge, hasTransfer) {
    const strong = (text) => element("strong", [text]);
    const said = [`${who} would get their pension at `, strong(age), `. From age ${fromAge}, `, strong(value(row, CHANCE)),
      " live to reach it, and they then draw it for ", strong(`${value(row, YEARS)} years`), " on average."];
    if (!hasTransfer) return said;
    const transfer = row[TRANSFER.at];
    const size = transfer ? `${Math.abs(transfer)}% ${transfer > 0 ? "more" : "less"}` : "as much";
    return [...said, " That is worth ", strong(size), ` ${transfer ? "than" : "as"} the average pensioner’s.`];
  }

  function fill(table, population, cohort, group, measures) {
    const heading = (text, place) => element("th", [text], { scope: "col", className: place ? "" : "t" });
    table.tHead.replaceChildren(element("tr", ["Group", ...measures.map((one) => one.heading)].map(heading)));
    table.tBodies[0].replaceChildren(...cohort.rows.map((row) => element("tr", [
      element("th", [population.groups[row[0]][0]], { scope: "row", className: "t" }),
      ...measures.map((one) => element("td", [`${value(row, one)} `, element("small", [bounds(row, one)])])),
    ], { ariaCurrent: row[0] === group ? "true" : null })));
  }

  function update() {
    const population = populations[choose("me-population", places(populations, (one) => one.name))];
    const { start } = population;
    const rule = population.rules[choose("me-rule", places(population.rules, (one) => one.name))];
    const sex = choose("me-sex", population.sexes, start.sex);
    const born = choose("me-born", Object.keys(rule.cohorts[sex]).map((year) => [year, year]), start.born);
    const group = Number(choose("me-group", places(population.groups, ([title]) => title), start.group));
    const cohort = rule.cohorts[sex][born];
    const row = cohort.rows.find(([place]) => place === group);
    const people = new Map(population.sexes).get(sex);
    const who = `${people[0].toUpperCase()}${people.slice(1)} born in ${born}${population.groups[group][1]}`;
    const measures = [CHANCE, YEARS, TRANSFER].filter((one) => row[one.at] !== null);
    document.getElementById("me-answer").replaceChildren(
      ...answer(who, cohort.age, row, population.fromAge, measures.includes(TRANSFER)));
    const table = document.getElementById("me-table");
    table.caption.textContent = `${population.name}: ${people} born in ${born}, with a pension at ${cohort.age} under ` +
      `${rule.name}. Small numbers are 95% bounds. Model: ${population.model}. ${rule.doubts}`;
    fill(table, population, cohort, group, measures);
  }

  const live = document.getElementById("me-live");
  follow(live, update);
  [live.hidden, document.getElementById("me-still").hidden] = [false, true];
})();
