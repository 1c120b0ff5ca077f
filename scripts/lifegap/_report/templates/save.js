// Save figures and tables from the page itself. attachments.py packs the files.
(() => {
  "use strict";
  const files = window.DecompressionStream ? JSON.parse(document.getElementById("files").textContent) : {};
  const SHARPNESS = 3;
  const svgAddress = (text) => `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;

  function save(name, blob) {
    Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) }).click();
  }

  function unpacked({ bytes }) {
    const packed = new Blob([Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0))]);
    return new Response(packed.stream().pipeThrough(new DecompressionStream("deflate")));
  }

  async function asCsv(file) {
    const bytes = new Uint8Array(await unpacked(file).arrayBuffer());
    const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const number = new DataView(new ArrayBuffer(4));
    const cell = (row) => ([, labels], column) => {
      for (let byte = 0; byte < 4; byte++) number.setUint8(byte, bytes[(4 * column + byte) * file.rows + row]);
      const value = number.getFloat32(0, true);
      if (labels) return quoted(labels[value] ?? "");
      return Number.isNaN(value) ? "" : Number(value.toPrecision(7));
    };
    const rows = Array.from({ length: file.rows }, (_, row) => file.columns.map(cell(row)));
    const lines = [file.columns.map(([name]) => quoted(name)), ...rows].map((cells) => `${cells.join(",")}\n`);
    return new Blob(lines, { type: "text/csv" });
  }

  // A chart that the page draws itself becomes an image by way of an SVG that holds its markup and the page's style.
  function asDrawn(figure, subject) {
    const [copy, sheet] = [figure.cloneNode(true), document.createElement("body")];
    const source = Object.assign(document.createElement("p"), { className: "legend" });
    source.textContent = [subject, document.querySelector("footer").textContent].filter(Boolean).join(" · ");
    source.style.display = "block";
    copy.querySelector(".links").remove();
    copy.append(source);
    copy.style.cssText = `width:${figure.offsetWidth}px;margin:0;padding:12px;box-sizing:content-box`;
    figure.after(copy);
    const size = `width="${copy.offsetWidth}" height="${copy.offsetHeight + 12}"`;
    sheet.style.cssText = "margin:0;padding:0";
    const place = Object.assign(document.createElement("div"), { className: figure.closest(".charts") ? "charts" : "" });
    place.append(copy);
    sheet.append(document.querySelector("style").cloneNode(true), place);
    const markup = new XMLSerializer().serializeToString(sheet);
    return svgAddress(`<svg xmlns="http://www.w3.org/2000/svg" ${size}><foreignObject ${size}>${markup}</foreignObject></svg>`);
  }

  async function asPng(address, width) {
    const image = Object.assign(new Image(), { src: address });
    await image.decode();
    const height = (width * image.naturalHeight) / image.naturalWidth;
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const paper = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff" });
    paper.fillRect(0, 0, width, height);
    paper.drawImage(image, 0, 0, width, height);
    return new Promise((done) => canvas.toBlob(done));
  }

  for (const name of document.querySelectorAll("[data-file]")) {
    const { file } = name.dataset;
    if (!(file in files)) continue;
    const onclick = async () => save(file, await asCsv(files[file]));
    name.replaceWith(Object.assign(document.createElement("button"), { textContent: file, onclick }));
  }

  for (const button of document.querySelectorAll("figure button.png, figure button.svg")) {
    const figure = button.closest("figure");
    const [name, image] = [figure.dataset.name, figure.querySelector("img")];
    const drawing = image && files[`${name}.svg`];
    if (button.matches(".svg")) {
      button.hidden = !drawing;
      button.onclick = async () => save(`${name}.svg`, new Blob([await unpacked(drawing).blob()], { type: "image/svg+xml" }));
    } else {
      button.hidden = false;
      button.onclick = async () => {
        if (drawing) return save(`${name}.png`, await asPng(svgAddress(await unpacked(drawing).text()), 1.5 * image.naturalWidth));
        if (image) return save(`${name}.png`, await asPng(image.src, image.naturalWidth));
        save(`${name}.png`, await asPng(asDrawn(figure, button.dataset.subject), SHARPNESS * figure.offsetWidth));
      };
    }
  }
})();
