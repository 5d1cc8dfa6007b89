"""Tables and figures. This package reads results, and it never decodes.

`tables/` makes the output of `lpdec report`. `charts/` decides what a figure shows, `backends/`
draws it, and `references/` reads curves from other sources. `plotting` joins those three.
"""
