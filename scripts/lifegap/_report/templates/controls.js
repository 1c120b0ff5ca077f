// The address holds the reader's choices, and controls and numbers are both drawn from it alone.
let choices = new URLSearchParams(location.search);
const views = [];
const redraw = () => views.forEach((update) => update());

function remember(id, value) {
  choices.set(id, value);
  try {
    history.replaceState(null, "", `?${choices}${location.hash}`);
  } catch {
    // A mail program's preview may forbid it. The choice then lasts while the page is open.
  }
  redraw();
}

function follow(part, update) {
  part.addEventListener("change", ({ target }) => remember(target.id, target.value));
  views.push(update);
  update();
}

// After Back, a browser puts its own memory of the controls in place, once these events are over.
for (const event of ["popstate", "pageshow"]) {
  addEventListener(event, () => {
    choices = new URLSearchParams(location.search);
    redraw();
    setTimeout(redraw);
  });
}

// Fill a control with [value, label] options, and give the reader's choice if it is among them.
function choose(id, options, otherwise) {
  const select = document.getElementById(id);
  select.autocomplete = "off";
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  const wishes = [choices.get(id), String(otherwise)];
  select.value = wishes.find((wish) => options.some(([value]) => String(value) === wish)) ?? select.value;
  select.parentElement.hidden = options.length < (id.endsWith("population") ? 2 : 1);
  return select.value;
}
