mod answer;

pub use self::answer::{Answer, UsualSplit};
