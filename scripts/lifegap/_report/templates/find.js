// Keep the rows of a long table whose name holds what was typed, whatever its case and accents.
for (const field of document.querySelectorAll(".find")) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  field.hidden = false;
  field.addEventListener("input", (event) => {
    const wanted = plain(event.target.value);
    for (const row of field.nextElementSibling.querySelectorAll("tbody tr")) {
      row.hidden = !plain(row.cells[0].textContent).includes(wanted);
    }
  });
}
