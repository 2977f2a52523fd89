"""The words for why a forecast has moved. The tables hold them, and the report sorts by them."""

OWN_DATA, REVISIONS, ESTIMATION = "own new data", "revisions", "re-estimation"
DROPPED, SETTINGS = "dropped series", "change of settings"
# A group's name follows.
NEW_DATA = "new data: "
