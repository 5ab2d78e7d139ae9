"""The geometry of each figure. The templates turn it into SVG.

Places are percentages of the drawing area, so a figure fits any width and its text keeps its size.
"""
