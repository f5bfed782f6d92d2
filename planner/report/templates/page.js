"use strict";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  typesetMath: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

/** The text that an element holds as gzip in base 64. */
function unpack(id) {
  const packed = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(packed.length);
  for (let at = 0; at < packed.length; at++) bytes[at] = packed.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

async function loadPlotly() {
  const script = document.createElement("script");
  script.src = URL.createObjectURL(new Blob([await unpack("plotly")], { type: "text/javascript;charset=utf-8" }));
  await new Promise((resolve, reject) => {
    Object.assign(script, { onload: resolve, onerror: reject });
    document.head.append(script);
  });
}

function drawFigure(figure, views) {
  const buttons = figure.querySelectorAll(".views button");
  const show = (chosen) => {
    buttons.forEach((button, at) => button.setAttribute("aria-pressed", at === chosen));
    return Plotly.react(figure.querySelector(".plot"), views[chosen].data, views[chosen].layout, CONFIG);
  };
  buttons.forEach((button, at) => button.addEventListener("click", () => show(at)));
  return show(0);
}

async function drawFigures() {
  const views = JSON.parse(await unpack("figures"));
  if (views.length) await loadPlotly();
  for (const [at, figure] of document.querySelectorAll("figure").entries()) {
    await drawFigure(figure, views[at]);
    await new Promise((resolve) => setTimeout(resolve)); // Lets the reader scroll meanwhile.
  }
}

for (const box of document.querySelectorAll("details input")) {
  box.addEventListener("input", () => {
    const wanted = box.value.toLowerCase();
    for (const row of box.parentElement.querySelectorAll("tbody tr")) {
      row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
  });
}

drawFigures().then(
  () => (document.body.dataset.figures = "drawn"),
  (error) => {
    document.body.dataset.figures = "failed";
    for (const plot of document.querySelectorAll(".plot:empty")) {
      plot.textContent = "This browser could not draw the figure. Try a recent Firefox, Chrome, Edge or Safari.";
    }
    throw error;
  },
);
