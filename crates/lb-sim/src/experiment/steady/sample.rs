//! A few servers that stand for many. Under random routing and round robin no server affects another, so a small fleet
//! whose servers each get the same arrivals has the same figures, and far fewer jobs go into its warm-up.

use ph_core::Law;

use crate::model::{Arrivals, Model, Profile, Run, ServerGroup, Split, StoppingRule};

/// The [size](Model::size) of the sample.
const SIZE: usize = 100;

/// `None` unless the `run` is to a precision, and a much smaller fleet is exact.
pub(super) fn of_servers(model: &Model, profile: Profile, run: &Run) -> Option<Model> {
    let may_sample = !run.takes_all_servers && matches!(run.length, StoppingRule::Precision(_));
    let [group] = model.groups[..] else { return None };
    let count = (SIZE * group.count).div_ceil(model.size());
    if !may_sample || 2 * count > group.count || model.has_tries() || !model.arrivals.is_poisson() {
        return None;
    }
    let arrivals = match profile.split? {
        Split::AtRandom => model.arrivals.clone(),
        // One turn of all servers takes as many exponential gaps as there are servers.
        Split::InTurn => Arrivals::renewal(Law::gamma(group.count as f64 / count as f64).ok()?),
    };
    Some(Model { groups: vec![ServerGroup { count, ..group }], arrivals, ..model.clone() })
}
