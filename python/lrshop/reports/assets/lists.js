// The list of all orders, and the dispatch lists.
"use strict";

const MOST_LISTED_ORDERS = 500;
// A larger plan's dispatch lists are made only when they are looked at or printed.
const MOST_OPERATIONS_AT_ONCE = 3000;

// A column is { heading, text(item) } and may have a style. One that is empty for all of `among` is left out.
function listOf(columns, items, among = items) {
  const used = columns.filter(({ text, always }) => always || among.some(text));
  const cell = ({ text, style = "" }, item) => {
    const content = text(item) || "";
    if (style !== "job") return element("td", { className: style, title: content.length > 30 ? content : "" }, content);
    const link = element("button", { className: "job" }, content);
    link.dataset.job = JSON.stringify(content);
    return element("td", {}, link);
  };
  const heading = (column) => {
    const label = column.onClick ? element("button", { onclick: column.onClick }, column.heading) : column.heading;
    return element("th", { className: column.style ?? "" }, label);
  };
  const rows = items.map((item) => element("tr", {}, used.map((column) => cell(column, item))));
  return element("table", {}, element("thead", {}, element("tr", {}, used.map(heading))), element("tbody", {}, rows));
}

const detailColumns = (details) => details.map(([heading, texts]) => ({ heading, text: ({ index }) => texts[index] }));

function connectOrders() {
  const columns = [
    { heading: "Order", style: "job", text: (job) => job.name },
    { heading: "Status", text: (job) => (job.late ? "late" : job.dueText && "on time") },
    { heading: "Due", text: (job) => job.dueText, key: (job) => job.due ?? Infinity },
    { heading: "Starts", text: (job) => job.startText, key: (job) => job.start },
    { heading: "Ends", text: (job) => job.endText, key: (job) => job.end },
    { heading: "Late by", style: "number late", text: (job) => job.lateText, key: (job) => job.spare },
    { heading: "To spare", style: "number", text: (job) => job.spareText, key: (job) => job.spare },
    ...detailColumns(REPORT.jobDetails),
  ];
  const collator = new Intl.Collator("en", { numeric: true });
  const orders = [...JOBS];
  const searched = (job) =>
    (job.words ??= [
      ...columns.map(({ text }) => text(job)),
      ...job.operations.flatMap(({ index }) => REPORT.operationDetails.map(([, texts]) => texts[index])),
    ].join("\n").toLowerCase());
  const show = () => {
    const wanted = byId("order-search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const found = orders.filter((job) => wanted.every((word) => searched(job).includes(word)));
    const cut = found.length > MOST_LISTED_ORDERS ? `; the first ${MOST_LISTED_ORDERS} are listed` : "";
    byId("order-count").textContent = `${found.length.toLocaleString("en")} of ${JOBS.length.toLocaleString("en")}${cut}`;
    byId("order-list").replaceChildren(listOf(columns, found.slice(0, MOST_LISTED_ORDERS), JOBS));
  };
  let sortedBy = null;
  for (const column of columns) {
    const { key, text } = column;
    column.onClick = () => {
      if (sortedBy === column) orders.reverse();
      else orders.sort((a, b) => (key ? key(a) - key(b) || 0 : collator.compare(text(a), text(b))));
      sortedBy = column;
      show();
    };
  }
  byId("order-search").addEventListener("input", show);
  show();
}

function connectDispatch() {
  const clock = (item) => (DATED ? item.startText.split(" ").at(-1) : item.startText);
  const columns = [
    { heading: "Setup", text: ({ setup, startText }) => setup && (startText.slice(0, 14) === setup.startText.slice(0, 14) ? clock(setup) : setup.startText) },
    { heading: "Start", text: (operation) => operation.startText },
    { heading: "End", text: (operation) => operation.endText },
    { heading: "Order", style: "strong", text: ({ job }) => JOBS[job].name },
    { heading: "Operation", text: (operation) => operation.name },
    ...detailColumns(REPORT.operationDetails),
    { heading: "Family", text: ({ family }) => REPORT.families[family] },
    { heading: "Needs", text: ({ needs, setup }) => [needs, setup?.needs && `setup: ${setup.needs}`].filter(Boolean).join("; ") },
    { heading: "Blocks until", text: ({ blocked }) => blocked?.endText },
    { heading: "Order due", text: ({ job }) => JOBS[job].dueText },
    ...["Started", "Ended", "Done"].map((heading) => ({ heading, style: "blank", always: true, text: () => "" })),
  ];
  const { now } = REPORT.time;
  const lists = [...MACHINES, { name: NO_MACHINE, operations: WITHOUT_MACHINE }]
    .map(({ name, operations }) => ({ name, operations: operations.filter(({ end }) => now === null || end > now) }))
    .filter(({ operations }) => operations.length);
  const sheets = lists.map(() => element("article", { className: "sheet" }));
  const fill = (n) => {
    if (sheets[n].firstChild) return;
    const heading = element("h3", {}, lists[n].name, " ", element("span", { className: "note" }, document.title));
    sheets[n].append(heading, listOf(columns, lists[n].operations));
  };
  const fillAll = () => sheets.forEach((_, n) => fill(n));
  const choice = byId("dispatch-machine");
  const choose = () =>
    sheets.forEach((sheet, n) => sheet.classList.toggle("chosen", n === choice.selectedIndex) && fill(n));
  lists.forEach(({ name }) => choice.append(new Option(shortened(name, 40))));
  sheets.forEach((sheet) => byId("dispatch-sheets").append(sheet));
  byId("dispatch").hidden = !lists.length;
  choice.addEventListener("change", choose);
  choose();
  if (OPERATIONS.length <= MOST_OPERATIONS_AT_ONCE) fillAll();
  window.addEventListener("beforeprint", fillAll);
  window.addEventListener("afterprint", () => document.body.classList.remove("dispatch-only"));
  byId("print-dispatch").addEventListener("click", () => {
    document.body.classList.add("dispatch-only");
    window.print();
  });
}
