"""One palette for the report and the plots. Late and on time differ for colour-blind readers too."""

TEXT = "#1c2633"
MUTED = "#66748a"
GRID = "#e6eaf0"
ON_TIME = "#3274b8"
LATE = "#d9532f"
SETUP = "#f0b93b"
BLOCKED = "#30343c"
FULL = "#e08a2e"
FREE = "#dbe7f4"
DOWNTIME = "#e4e8ee"
DIMMED = "#bcc8d8"
BOUND = "#1d9468"
HEAT = ("#f4f6f9", "#fbdcae", "#f29a55", "#d0492f", "#6e1835")
LOAD = ("#ffffff", "#fdeccd", "#f5ab6e")
CATEGORIES = (
    *("#3274b8", "#d9742f", "#2f9560", "#b8455f", "#7a5cb8", "#8a6a45"),
    *("#1f8f9c", "#c25aa5", "#7d8a27", "#35507d", "#a13d2b"),
)
