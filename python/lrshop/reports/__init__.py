"""A result for people: tables, the HTML report, plots and short displays. Each loads when it is first used."""
