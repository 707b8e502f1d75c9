// The page on paper. A plot keeps the size that it has on the screen, and a table that scrolls would be cut. So while
// the page is printed, copies stand in for them: a picture of each plot, and each table in parts that fit the paper.

const PAPER_WIDTH_IN_REM = 84;

let openedForPrint = [];

/** Copies of a table that hold all its columns between them. Each starts with the first column. */
function tableParts(table) {
  const cells = [...table.querySelectorAll("th, td")];
  const lefts = cells.map((cell) => Math.round(cell.getBoundingClientRect().left));
  const starts = [...new Set(lefts)].sort((one, other) => one - other);
  const edges = [...starts, table.getBoundingClientRect().right];
  const room = PAPER_WIDTH_IN_REM * rem() - (edges[1] - edges[0]);

  const groups = [];
  for (let column = 1; column < starts.length; column += 1) {
    const group = groups.at(-1);
    if (group && edges[column + 1] - edges[group[0]] <= room) group.push(column);
    else groups.push([column]);
  }
  return groups.map((group) => {
    const copy = table.cloneNode(true);
    copy.removeAttribute("id");
    copy.querySelectorAll("th, td").forEach((cell, at) => {
      const first = starts.indexOf(lefts[at]);
      const kept = [0, ...group].filter((column) => first <= column && column < first + cell.colSpan);
      if (kept.length) cell.colSpan = kept.length;
      else cell.remove();
    });
    return copy;
  });
}

function beforePrinting() {
  afterPrinting();
  openedForPrint = [byId("warnings"), byId("assumptions")].filter((details) => !details.open);
  for (const details of openedForPrint) details.open = true;

  for (const holder of document.querySelectorAll("details[open]:not([hidden]) > .scrolls")) {
    // The first column stays in sight as the others scroll under it, which would mix up their order.
    const { scrollLeft } = holder;
    holder.scrollLeft = 0;
    holder.after(element("div", { className: "on-paper" }, tableParts(holder.querySelector("table"))));
    holder.scrollLeft = scrollLeft;
  }
  for (const panel of panels.filter((one) => !one.element.hidden)) {
    const picture = panel.picture();
    picture?.removeAttribute("style");
    panel.holder.after(element("div", { className: "on-paper" }, picture));
  }
}

function afterPrinting() {
  for (const copy of document.querySelectorAll(".on-paper")) copy.remove();
  for (const details of openedForPrint) details.open = false;
  openedForPrint = [];
}

addEventListener("beforeprint", beforePrinting);
addEventListener("afterprint", afterPrinting);
