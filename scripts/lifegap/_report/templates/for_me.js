// Labels come from the user's data, so they only ever reach the page as text nodes.
(() => {
  "use strict";
  // A population stands here once for its rules, and once more for its reforms.
  const entries = JSON.parse(document.getElementById("me-data").textContent);
  const signed = (value, digits = 0) => (value > 0 ? "+" : "") + value.toFixed(digits).replace("-", "−");
  // Where each measure and its two bounds begin in a row, as the two for_me.py write it.
  const CHANCE = { at: 1, heading: "Chance of reaching it", write: String, unit: "%" };
  const YEARS = { at: 4, heading: "Years after it", write: (value) => value.toFixed(1), unit: "" };
  const TRANSFER = { at: 7, heading: "Transfer", write: signed, unit: "%" };
  const EXPECTED = { ...YEARS, at: 10, heading: "Years of pension" };
  const GAIN = { at: 1, heading: "Change in years", write: (value) => signed(value, 2), unit: "" };
  const WORTH = { at: 4, heading: "Change in value", write: (value) => signed(value, 1), unit: "%" };
  const AGE = { at: 8, heading: "Pension age", write: String, unit: "", isExact: true };
  const [LAW_YEARS, BENEFIT, TAKE_UP] = [7, 9, 10];

  const value = (row, { at, write, unit }) => write(row[at]) + unit;
  const bounds = (row, { at, write }) => `${write(row[at + 1])} to ${write(row[at + 2])}`;
  const places = (items, label) => items.map((item, place) => [place, label(item)]);

  function element(tag, children, attributes = {}) {
    const made = Object.assign(document.createElement(tag), attributes);
    made.append(...children);
    return made;
  }

  const strong = (text) => element("strong", [text]);

  function answer(who, age, row, fromAge, hasTransfer) {
    const said = [`${who} would get their pension at `, strong(age), `. From age ${fromAge}, `, strong(value(row, CHANCE)),
      " live to reach it, and they then draw it for ", strong(`${value(row, YEARS)} years`), " on average. Counting those who ",
      "die before it, that makes ", strong(`${value(row, EXPECTED)} years of pension`), "."];
    if (!hasTransfer) return said;
    const transfer = row[TRANSFER.at];
    const size = transfer ? `${Math.abs(transfer)}% ${transfer > 0 ? "more" : "less"}` : "as much";
    return [...said, " The pension of those who reach it is worth ", strong(size), ` ${transfer ? "than" : "as"} the average pensioner’s.`];
  }

  function answerUnderReform(who, lawAge, row, fromAge) {
    const some = row[TAKE_UP] < 100 ? `, if they are among the ${row[TAKE_UP]}% who take it up` : "";
    const benefit = row[BENEFIT] === 100 ? [] : [", at ", strong(`${row[BENEFIT]}%`), " of the yearly amount"];
    return [`${who} would get their pension at `, strong(row[AGE.at]), ...benefit,
      `${some}. Under the law they get it at ${lawAge}, and from age ${fromAge} can expect ${row[LAW_YEARS].toFixed(1)} ` +
      "years of it. On average, that changes by ", strong(`${value(row, GAIN)} years`), ", and its value by ",
      strong(value(row, WORTH)), "."];
  }

  function fill(table, population, cohort, group, measures) {
    const heading = (text, place) => element("th", [text], { scope: "col", className: place ? "" : "t" });
    table.tHead.replaceChildren(element("tr", ["Group", ...measures.map((one) => one.heading)].map(heading)));
    table.tBodies[0].replaceChildren(...cohort.rows.map((row) => element("tr", [
      element("th", [population.groups[row[0]][0]], { scope: "row", className: "t" }),
      ...measures.map((one) => element("td", [`${value(row, one)} `, one.isExact ? "" : element("small", [bounds(row, one)])])),
    ], { ariaCurrent: row[0] === group ? "true" : null })));
  }

  function update() {
    const names = [...new Set(entries.map((one) => one.name))];
    const name = names[choose("me-population", places(names, String))];
    const rules = entries.filter((one) => one.name === name).flatMap((one) => one.rules.map((own) => [one, own]));
    const [population, rule] = rules[choose("me-rule", places(rules, ([, own]) => (own.law ? "Reform: " : "") + own.name))];
    const { start } = population;
    const sex = choose("me-sex", population.sexes, start.sex);
    const born = choose("me-born", Object.keys(rule.cohorts[sex]).map((year) => [year, year]), start.born);
    const group = Number(choose("me-group", places(population.groups, ([title]) => title), start.group));
    const cohort = rule.cohorts[sex][born];
    const row = cohort.rows.find(([place]) => place === group);
    const people = new Map(population.sexes).get(sex);
    const who = `${people[0].toUpperCase()}${people.slice(1)} born on 1 July ${born}${population.groups[group][1]}`;
    const measures = rule.law ? [AGE, GAIN, WORTH] : [CHANCE, YEARS, EXPECTED, TRANSFER].filter((one) => row[one.at] !== null);
    document.getElementById("me-answer").replaceChildren(
      ...(rule.law ? answerUnderReform : answer)(who, cohort.age, row, population.fromAge, measures.includes(TRANSFER)));
    const terms = rule.law ? `under “${rule.name}”, against ${rule.law}` : `with a pension at ${cohort.age} under ${rule.name}`;
    const table = document.getElementById("me-table");
    table.caption.textContent = `${population.name}: ${people} born on 1 July ${born}, ${terms}. ` +
      `Small numbers are 95% bounds. Model: ${population.model}. ${rule.doubts}`;
    fill(table, population, cohort, group, measures);
  }

  const live = document.getElementById("me-live");
  follow(live, update);
  [live.hidden, document.getElementById("me-still").hidden] = [false, true];
})();
