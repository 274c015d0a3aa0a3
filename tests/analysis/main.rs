//! Distances, measures and the parts of the published method, on shapes whose answers are known.

mod commands;
mod distances;
mod ground;
mod inspection;
mod measures;
mod published;
mod shapes;
mod sides;
mod sites;
