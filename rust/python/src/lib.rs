//! The private extension module `sidestep._core`. Its interface is typed in `_core.pyi`.

mod arrays;
mod checker;
mod docking;
mod enclosures;
mod errors;
mod exploring;
mod guard;
mod localiser;
mod manoeuvres;
mod mapping;
mod mission;
mod monitor;
mod navigation;
mod odometry;
mod planning;
mod rooms;
mod scanners;
mod settings;
mod shield;
mod sim;
mod synthesis;
mod tasks;
mod trip;
mod upkeep;

#[pyo3::pymodule(gil_used = true)]
mod _core {
    #[pymodule_export]
    use crate::arrays::float_bytes;
    #[pymodule_export]
    use crate::checker::{Graph, Search};
    #[pymodule_export]
    use crate::docking::{DockApproach, DockFinder, crawl};
    #[pymodule_export]
    use crate::enclosures::{Affine, zonotope_inside, zonotopes_apart};
    #[pymodule_export]
    use crate::exploring::Explorer;
    #[pymodule_export]
    use crate::guard::Guard;
    #[pymodule_export]
    use crate::localiser::{Localiser, rim};
    #[pymodule_export]
    use crate::manoeuvres::{Area, Automaton, crosses_itself};
    #[pymodule_export]
    use crate::mapping::Mapper;
    #[pymodule_export]
    use crate::mission::Mission;
    #[pymodule_export]
    use crate::monitor::Monitor;
    #[pymodule_export]
    use crate::navigation::{Region, Window};
    #[pymodule_export]
    use crate::odometry::Odometry;
    #[pymodule_export]
    use crate::planning::{Corridors, Plan, Planner, kernels, task_model};
    #[pymodule_export]
    use crate::rooms::{find_rooms, join_rooms, split_room, wall_angle};
    #[pymodule_export]
    use crate::scanners::SampleStream;
    #[pymodule_export]
    use crate::shield::{Shield, Surroundings, full_speed_distance};
    #[pymodule_export]
    use crate::sim::{Simulator, World};
    #[pymodule_export]
    use crate::synthesis::{Game, Strategy};
    #[pymodule_export]
    use crate::tasks::{TaskChecker, step_labels};
    #[pymodule_export]
    use crate::trip::{Trip, propositions};
    #[pymodule_export]
    use crate::upkeep::Keeper;
}
