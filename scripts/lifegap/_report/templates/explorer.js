// Labels come from the user's data, so they only ever reach the page through textContent.
(() => {
  "use strict";
  const { series } = JSON.parse(document.getElementById("explorer-data").textContent);
  const PLOT = { left: 34, right: 446, top: 10, bottom: 266 };
  const MOST_NAMED = 24;
  // The places in a row, as explorer.py writes them.
  const [YEAR, VALUE, LOWER80, UPPER80, LOWER95, UPPER95, PENSION_AGE, OBSERVED] = [0, 1, 2, 3, 4, 5, 6, 7];

  const distinct = (items, key) => [...new Set(items.map((item) => item[key]))].map((v) => [v, v]);
  const fixed = (value) => value.toFixed(2);

  function add(parent, tag, attributes, text = "") {
    const element = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  function scale(values, from, to, margin) {
    const low = values.reduce((a, b) => Math.min(a, b)) - margin;
    const high = values.reduce((a, b) => Math.max(a, b)) + margin;
    const step = [0.5, 1, 2, 5, 10, 20, 50, 100].find((s) => s >= 2 * margin && (high - low) / s <= 7);
    const place = (value) => from + ((value - low) / (high - low)) * (to - from);
    place.ticks = [];
    for (let tick = Math.ceil(low / step) * step; tick <= high; tick += step) place.ticks.push(tick);
    return place;
  }

  function drawAxes(svg, x, y) {
    for (const tick of y.ticks) {
      add(svg, "line", { x1: PLOT.left, x2: PLOT.right, y1: y(tick), y2: y(tick), class: "grid" });
      add(svg, "text", { x: PLOT.left - 5, y: y(tick) + 4, "text-anchor": "end" }, tick);
    }
    for (const tick of x.ticks) {
      add(svg, "text", { x: x(tick), y: PLOT.bottom + 17, "text-anchor": "middle" }, tick);
    }
  }

  // `lines` have a label, a colour and rows. The axes hold the rows of `extent`; a band beyond them is cut off.
  function drawChart(figure, { title, chosen, lines, past, extent, year, describe }) {
    const svg = figure.querySelector("svg");
    figure.querySelector("h3").textContent = title;
    svg.setAttribute("aria-label", title);
    svg.replaceChildren();
    const x = scale(extent.map((row) => row[YEAR]), PLOT.left, PLOT.right, 0.5);
    const y = scale(extent.flatMap((row) => row.slice(VALUE, PENSION_AGE)), PLOT.bottom, PLOT.top, 0.25);
    drawAxes(svg, x, y);

    const inside = (height) => Math.max(PLOT.top, Math.min(height, PLOT.bottom));
    const points = (rows, column) => rows.map((row) => `${x(row[YEAR])},${inside(y(row[column]))}`).join(" ");
    for (const [lower, upper] of [[LOWER95, UPPER95], [LOWER80, UPPER80]]) {
      const outline = `${points(chosen.rows, lower)} ${points([...chosen.rows].reverse(), upper)}`;
      add(svg, "polygon", { points: outline, fill: chosen.colour, class: "band" });
    }
    for (const line of [...lines.filter((one) => one !== chosen), chosen]) {
      add(svg, "polyline", { points: points(line.rows, VALUE), stroke: line.colour, class: line === chosen ? "chosen" : "other" });
    }
    for (const row of past) add(svg, "circle", { cx: x(row[YEAR]), cy: y(row[VALUE]), r: 2, fill: "currentColor" });

    const rows = [...past, ...chosen.rows];
    const marker = add(svg, "circle", { r: 5, class: "marker" });
    const nearest = (distance) => rows.reduce((a, b) => (Math.abs(distance(b)) <= Math.abs(distance(a)) ? b : a));
    const current = nearest((row) => row[YEAR] - year);
    const show = (row) => {
      marker.setAttribute("cx", x(row[YEAR]));
      marker.setAttribute("cy", y(row[VALUE]));
      figure.querySelector("output").textContent = describe(row);
      fillLegend(figure.querySelector(".legend"), lines, row[YEAR]);
    };
    const pointedAt = (event) => {
      const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
      return nearest((row) => x(row[YEAR]) - at.x);
    };
    svg.onpointermove = (event) => show(pointedAt(event));
    svg.onpointerleave = () => show(current);
    svg.onclick = (event) => remember("choose-year", pointedAt(event)[YEAR]);
    svg.onkeydown = (event) => {
      const next = rows[rows.indexOf(current) + { ArrowLeft: -1, ArrowRight: 1 }[event.key]];
      if (next) remember("choose-year", next[YEAR]);
    };
    show(current);
  }

  function fillLegend(legend, lines, year) {
    legend.replaceChildren();
    for (const { label, colour, rows } of lines.length > MOST_NAMED ? [] : lines) {
      const row = rows.find((one) => one[YEAR] === year);
      const entry = add(legend, "span", {});
      add(entry, "i", { style: `color:${colour}` });
      entry.append(row ? `${label} ${fixed(row[VALUE])}` : label);
    }
  }

  function withBounds(row) {
    if (row[LOWER95] === undefined || row[OBSERVED]) return "(observed)";
    return row[LOWER95] < row[UPPER95] ? `(95% bounds ${fixed(row[LOWER95])} to ${fixed(row[UPPER95])})` : "(estimated)";
  }

  function ageWords(age) {
    const months = Math.round(12 * age);
    const rest = months % 12;
    return `${(months - rest) / 12}${rest ? ` years and ${rest} month${rest > 1 ? "s" : ""}` : ""}`;
  }

  // Not every analysis has every model; a chart then says which one it shows instead.
  function showCurves(name, curves, one, { group, model, beside, ...chart }) {
    const figure = document.getElementById(`chart-${name}`);
    const own = curves.filter((curve) => curve.group === group);
    figure.hidden = own.length === 0;
    if (figure.hidden) return;
    const shown = own.find((curve) => curve.model === model) ?? own[0];
    const entry = (list, key) => list.find(([first]) => first === key);
    const label = (key) => entry(one.models, key)[1];
    const instead = shown.model === model ? "" : ` The study has no ${label(model)} here.`;
    figure.querySelector(".note").textContent =
      `${one.population}, ${one.sex}, ${entry(one.groups, group)[1]}, by ${label(shown.model)}.${instead}`;
    const drawn = beside === "model" ? own : curves.filter((curve) => curve.model === shown.model);
    const lines = drawn.map((curve) => {
      const [, title, colour] = entry(one[`${beside}s`], curve[beside]);
      return { label: title, colour, rows: curve.rows };
    });
    // Every model's line and the leading model's bounds, so that the axes stay when another is chosen.
    const [leading] = one.models.find(([key]) => own.some((curve) => curve.model === key));
    const reach = (curve) => curve.rows.map((row) => (curve.model === leading ? row : row.slice(0, LOWER80)));
    const extent = [...chart.past, ...(beside === "model" ? own : curves).flatMap(reach)];
    drawChart(figure, { ...chart, lines, chosen: lines[drawn.indexOf(shown)], extent });
  }

  function update() {
    const population = choose("choose-population", distinct(series, "population"));
    const ofPopulation = series.filter((one) => one.population === population);
    const sex = choose("choose-sex", distinct(ofPopulation, "sex"));
    const one = ofPopulation.find((candidate) => candidate.sex === sex);
    const group = choose("choose-group", one.groups);
    const model = choose("choose-model", one.models);
    const rule = choose("choose-rule", distinct(one.pension, "rule"));
    const rows = [...one.observed, ...one.forecast].flatMap((curve) => curve.rows).sort((a, b) => a[YEAR] - b[YEAR]);
    const year = Number(choose("choose-year", distinct(rows, YEAR), rows.at(-1)[YEAR]));
    const others = [["model", "The other models"], ["group", "The other groups"]];
    const beside = choose("choose-beside", others, one.models.length > 1 ? "model" : "group");
    const choices = { group, model, year, beside };
    showCurves("forecast", one.forecast, one, {
      ...choices,
      title: one.measure,
      past: one.observed.find((curve) => curve.group === group)?.rows ?? [],
      describe: (row) => `${row[YEAR]}: ${fixed(row[VALUE])} years ${withBounds(row)}`,
    });
    showCurves("pension", one.pension.filter((curve) => curve.rule === rule), one, {
      ...choices,
      title: "Years with pension, at each year's death rates",
      past: [],
      describe: (row) => `${row[YEAR]}: ${fixed(row[VALUE])} years from age ${ageWords(row[PENSION_AGE])} ${withBounds(row)}`,
    });
  }

  const section = document.getElementById("explore");
  follow(section, update);
  section.hidden = document.getElementById("to-explore").hidden = false;
})();
