//! One event, as the rig acts it out. Times are in seconds from the start of a run.

use lb_sim::Trouble;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Strike {
    pub(super) trouble: Trouble,
    pub(super) start: f64,
    pub(super) end: f64,
}

impl Strike {
    pub(super) const NONE: Self = Self { trouble: Trouble::Error, start: 0.0, end: 0.0 };

    /// As `--event` takes it.
    pub(super) fn event(self) -> String {
        let kind = match self.trouble {
            Trouble::Load(factor) => format!("load:factor={factor},"),
            Trouble::Slow(speed) => format!("slow:speed={speed},"),
            other => format!("{other:?}:").to_lowercase(),
        };
        format!("{kind}at={}s,for={}s", self.start, self.end - self.start)
    }

    pub(super) fn is(self, trouble: Trouble, time: f64) -> bool {
        self.trouble == trouble && (self.start..self.end).contains(&time)
    }

    /// When the server that is struck has done so much `work`, if it begins `now`.
    pub(super) fn end_of_work(self, now: f64, work: f64) -> f64 {
        let pace = match self.trouble {
            Trouble::Slow(speed) => speed,
            other => f64::from(other != Trouble::Hang),
        };
        self.advanced(now, work, pace)
    }

    /// When a request comes that would be due at this `time` with no surge.
    pub(super) fn arrival(self, time: f64) -> f64 {
        self.advanced(0.0, time, if let Trouble::Load(factor) = self.trouble { factor } else { 1.0 })
    }

    /// When a clock that runs at this `pace` during the strike has gone on by this `amount` from `now`.
    fn advanced(self, now: f64, amount: f64, pace: f64) -> f64 {
        let (before, length) = ((self.start - now).max(0.0), (self.end - now.max(self.start)).max(0.0));
        match amount - before {
            rest if rest <= 0.0 && before > 0.0 => now + amount,
            rest if rest < pace * length => now + before + rest / pace,
            _ => now + amount + (1.0 - pace) * length,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_and_arrivals_go_at_the_pace_of_the_strike() {
        let strike = |trouble| Strike { trouble, start: 10.0, end: 20.0 };
        let ends = |trouble| {
            [(5.0, 1.0), (9.0, 2.0), (15.0, 0.0), (18.0, 2.0), (25.0, 1.0)]
                .map(|(now, work)| strike(trouble).end_of_work(now, work))
        };
        assert_eq!(ends(Trouble::Slow(0.25)), [6.0, 14.0, 15.0, 21.5, 26.0]);
        assert_eq!(ends(Trouble::Hang), [6.0, 21.0, 20.0, 22.0, 26.0]);
        assert_eq!([5.0, 20.0, 35.0].map(|time| strike(Trouble::Load(2.0)).arrival(time)), [5.0, 15.0, 25.0]);
    }
}
