// Labels come from the user's data, so they only ever reach the page through textContent.
(() => {
  "use strict";
  const { series } = JSON.parse(document.getElementById("explorer-data").textContent);
  const PLOT = { left: 34, right: 446, top: 10, bottom: 266 };
  // The places in a row, as explorer.py writes them.
  const [YEAR, VALUE, LOWER80, UPPER80, LOWER95, UPPER95, PENSION_AGE] = [0, 1, 2, 3, 4, 5, 6];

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

  function drawChart(figure, { title, curves, observed, group, colours, describe }) {
    const svg = figure.querySelector("svg");
    figure.querySelector("h3").textContent = title;
    svg.setAttribute("aria-label", title);
    svg.replaceChildren();
    const all = [...observed, ...curves].flatMap((curve) => curve.rows);
    const x = scale(all.map((row) => row[YEAR]), PLOT.left, PLOT.right, 0.5);
    const y = scale(all.flatMap((row) => row.slice(VALUE, PENSION_AGE)), PLOT.bottom, PLOT.top, 0.25);
    drawAxes(svg, x, y);

    const points = (rows, column) => rows.map((row) => `${x(row[YEAR])},${y(row[column])}`).join(" ");
    const line = (rows, stroke, kind) => add(svg, "polyline", { points: points(rows, VALUE), stroke, class: kind });
    const own = (list) => list.find((curve) => curve.group === group)?.rows ?? [];
    for (const curve of [...observed, ...curves]) line(curve.rows, colours.get(curve.group), "other");
    const [past, future, fill] = [own(observed), own(curves), colours.get(group)];
    for (const [lower, upper] of [[LOWER95, UPPER95], [LOWER80, UPPER80]]) {
      const outline = `${points(future, lower)} ${points([...future].reverse(), upper)}`;
      add(svg, "polygon", { points: outline, fill, class: "band" });
    }
    line(future, fill, "chosen");
    for (const row of past) add(svg, "circle", { cx: x(row[YEAR]), cy: y(row[VALUE]), r: 2.2, fill });
    followPointer(figure, [...past, ...future], x, y, describe);
  }

  function followPointer(figure, rows, x, y, describe) {
    const svg = figure.querySelector("svg");
    const marker = add(svg, "circle", { r: 5, class: "marker" });
    let current;
    const show = (index) => {
      current = Math.max(0, Math.min(index, rows.length - 1));
      marker.setAttribute("cx", x(rows[current][YEAR]));
      marker.setAttribute("cy", y(rows[current][VALUE]));
      figure.querySelector("output").textContent = describe(rows[current]);
    };
    svg.onpointermove = svg.onpointerdown = (event) => {
      const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
      const distances = rows.map((row) => Math.abs(x(row[YEAR]) - at.x));
      show(distances.indexOf(Math.min(...distances)));
    };
    svg.onkeydown = (event) => show(current + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0));
    show(rows.length - 1);
  }

  const withBounds = (row) => `(95% bounds ${fixed(row[LOWER95])} to ${fixed(row[UPPER95])})`;

  // Not every analysis has every model; a chart then says which one it shows instead.
  function showCurves(name, curves, model, labels, chart) {
    const figure = document.getElementById(`chart-${name}`);
    figure.hidden = curves.length === 0;
    if (figure.hidden) return;
    const shown = curves.some((curve) => curve.model === model) ? model : curves[0].model;
    const instead = shown === model ? "" : ` To see ${labels.get(model)}, add it to ${name}.models in the study file.`;
    figure.querySelector(".note").textContent = `${chart.subject}, by ${labels.get(shown)}.${instead}`;
    drawChart(figure, { ...chart, curves: curves.filter((curve) => curve.model === shown) });
  }

  function update() {
    const population = choose("choose-population", distinct(series, "population"));
    const ofPopulation = series.filter((one) => one.population === population);
    const sex = choose("choose-sex", distinct(ofPopulation, "sex"));
    const one = ofPopulation.find((candidate) => candidate.sex === sex);
    const group = choose("choose-group", one.groups.map(([name, , title]) => [name, title]));
    const model = choose("choose-model", one.models);
    const rule = choose("choose-rule", distinct(one.pension, "rule"));
    const labels = new Map(one.models);
    const [, , title] = one.groups.find(([name]) => name === group);
    const common = { group, colours: new Map(one.groups), subject: `${population}, ${sex}, ${title}` };
    showCurves("forecast", one.forecast, model, labels, {
      ...common,
      title: one.measure,
      observed: one.observed,
      describe: (row) =>
        `${row[YEAR]}: ${fixed(row[VALUE])} years ${row.length > 2 ? withBounds(row) : "(observed)"}`,
    });
    showCurves("pension", one.pension.filter((curve) => curve.rule === rule), model, labels, {
      ...common,
      title: "Years with pension, at each year's death rates",
      observed: [],
      describe: (row) => `${row[YEAR]}: ${fixed(row[VALUE])} years from age ${row[PENSION_AGE]} ${withBounds(row)}`,
    });
  }

  const section = document.getElementById("explore");
  section.addEventListener("change", update);
  update();
  section.hidden = document.getElementById("to-explore").hidden = false;
})();
