"""One year in the life of age-structured stocks and their fleets, for many replicates at once.

The engine knows stocks, fleets, seasons and areas by their positions, counted from 0. The axes of its arrays use
these words too:

cell
    One age class of one morph of one stock in one area. Cells run through stock, area, morph and age in that order.
link
    One metier fishing one stock in one area. A link has one F in each season.
pair
    One fleet and one of the stocks that it fishes. A pair has one quota and one effort in each season.
model
    One of the models in a stock's grid. Tables are built with the model as their last axis. Each replicate then
    draws a model, and `for_replicates` makes tables whose last axis is the replicate.
"""
