"""The pictures of the flow and of the friend network, each laid out once.

`flow` and `network` turn a result into a `scene` of plain shapes, with the help of `columns`,
`circles` and `lettering`. `svg` writes a scene for the page and the report, and `painted` hands it
to Matplotlib, for files. Only that one imports Matplotlib.
"""
