//! Why a search found no witness, and which keep-out region is to blame.

use sidestep_geometry::{Point, moved};
use sidestep_logic::Letter;

use super::field::Field;
use super::leg::Leg;
use super::property::Property;
use super::terrain::Toll;
use super::world::World;

/// Why there is no witness.
#[derive(Clone, Copy, Debug, Default)]
pub struct Failure {
    /// The regions that cannot be reached, as labels. There are none if the search itself gave up.
    pub cut_off: Letter,
    /// Whether they could be, but for those that the property bars.
    pub is_barred: bool,
    /// A place in one of them, or else as far as the search got.
    pub place: Point,
    /// The keep-out region that is to blame, if one is.
    pub barrier: Option<usize>,
}

impl World {
    /// Why a search failed that got no further than `place`.
    pub(super) fn failure(&self, property: &mut Property, place: Point) -> Failure {
        let Property { areas, estimate, .. } = property;
        let is_guided = self.behaviours.aim().is_guided();
        let cut_off = is_guided.then(|| estimate.cut_off(self.ground(areas), place)).flatten();
        cut_off.map_or(Failure { place, ..Failure::default() }, |(patch, is_barred)| {
            let patch = &areas.patches[patch];
            Failure { cut_off: patch.letter, is_barred, place: patch.places[0].0, barrier: None }
        })
    }

    /// The keep-out region that covers a patch, or else the first on the way to it that has no way
    /// round. The estimate must be worked out again afterwards.
    pub(super) fn barrier(
        &mut self,
        property: &mut Property,
        patch: Letter,
        band: f64,
    ) -> Option<usize> {
        let patch = property.areas.patches.iter().position(|each| each.letter == patch)?;
        self.estimate(property, band, Toll::Dear);
        let way = property.estimate.way_to(patch, &self.terrain, self.view.place());
        let (targets, rim) = (&property.estimate.targets[patch], self.keep_out.rim(band));
        let &end = way.last().and(targets.first())?;
        if targets.iter().all(|&target| self.keep_out.is_near(target, rim)) {
            return self.keep_out.within(end, rim);
        }
        self.terrain.mark(&self.keep_out.regions, rim, Toll::Shut);
        let reached = self.field_from_robot().flood(&self.terrain);
        let &shut = way.iter().rev().take_while(|&&node| !reached(node)).last()?;
        self.keep_out.within(self.terrain.centre(shut), rim + 2.0 * self.terrain.pitch())
    }

    /// The cost of getting to each place. The robot may first have to leave a region's rim.
    pub(super) fn field_from_robot(&self) -> Field {
        let (here, mut field) = (self.view.place(), Field::default());
        let steps = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]
            .map(|way| moved(here, way, self.terrain.pitch() / 2.0));
        let is_allowed = |&to: &Point| self.keep_out.allows(&Leg::new(here, to, false), 0.0, true);
        field.start(&self.terrain, &steps.into_iter().filter(is_allowed).collect::<Vec<_>>());
        field
    }
}
