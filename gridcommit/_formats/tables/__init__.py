"""Tables of units and of load, as people keep them.

Bytes become grids of cells (`delimited`, `workbook`), a table is found in a grid (`finding`), and
its cells become a case (`fleet`, `load`). What could be read in two ways is refused with the option
that settles it; what is assumed or left out is noted.
"""
