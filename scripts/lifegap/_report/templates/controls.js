// Fill a control with [value, label] options, keeping the reader's choice if it is among them.
function choose(id, options, otherwise) {
  const select = document.getElementById(id);
  const wishes = [select.value, String(otherwise)];
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  select.value = wishes.find((wish) => options.some(([value]) => String(value) === wish)) ?? select.value;
  select.parentElement.hidden = options.length < (id.endsWith("population") ? 2 : 1);
  return select.value;
}
