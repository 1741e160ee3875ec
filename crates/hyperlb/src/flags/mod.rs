//! What is known about each flag.

mod table;

use std::fmt;

pub use self::table::Flag;
use self::table::{IN_HELP_ORDER, SIMULATED};

/// The flags that take one value for all servers, or a list with one for each.
pub(crate) const PER_SERVER_FLAGS: &[Flag] =
    &[Flag::Speeds, Flag::Slots, Flag::Workers, Flag::Weights, Flag::MaxConns];

struct Row {
    name: &'static str,
    kind: Kind,
    commands: &'static [&'static str],
    default: Fallback,
    help: &'static str,
}

/// What a flag takes. The text is the name of its value in the help.
#[derive(Clone, Copy)]
enum Kind {
    /// Nothing on the command line, and `true` or `false` elsewhere.
    Switch,
    /// A whole number.
    Count(&'static str),
    /// One of these words.
    Word(&'static str, &'static [&'static str]),
    /// A distribution, or the path of a file.
    LawOrFile,
    /// The paths of one or more files, with commas between them.
    Files,
    /// Anything else, such as a number or a list.
    Text(&'static str),
}

/// What holds if a flag is not given.
#[derive(Clone, Copy)]
enum Fallback {
    NoDefault,
    /// This value, as if it had been typed.
    Value(&'static str),
    /// Something that depends on the question, which these words explain.
    Explained(&'static str),
}

impl Flag {
    /// Every flag.
    pub const ALL: &[Self] = &{
        let (mut all, mut place) = ([Self::Jobs; IN_HELP_ORDER.len()], 0);
        while place < all.len() {
            all[IN_HELP_ORDER[place] as usize] = IN_HELP_ORDER[place];
            place += 1;
        }
        all
    };

    /// The flags that the help of `command`, such as `solve`, lists, in that order.
    pub fn listed_for(command: &str) -> impl Iterator<Item = Self> {
        IN_HELP_ORDER.iter().copied().filter(move |flag| flag.row().commands.contains(&command))
    }

    /// The name on the command line, without its dashes.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// Other names that it goes by.
    pub fn aliases(self) -> &'static [&'static str] {
        match self {
            Self::Servers => &["replicas", "backends"],
            Self::Rps => &["qps"],
            Self::Horizon => &["duration"],
            _ => &[],
        }
    }

    /// Its line of the help, with its default.
    pub fn help(self) -> String {
        let Row { help, default, .. } = self.row();
        match default {
            Fallback::NoDefault => (*help).to_owned(),
            Fallback::Value(default) | Fallback::Explained(default) => format!("{help} [default: {default}]"),
        }
    }

    /// What the help calls its value, such as `N`. A switch has none.
    pub fn value_name(self) -> Option<&'static str> {
        match self.row().kind {
            Kind::Switch => None,
            Kind::LawOrFile => Some("DIST|FILE"),
            Kind::Files => Some("FILE,..."),
            Kind::Count(name) | Kind::Word(name, _) | Kind::Text(name) => Some(name),
        }
    }

    /// The words that it takes, or none if it takes something else.
    pub fn words(self) -> &'static [&'static str] {
        if let Kind::Word(_, words) = self.row().kind { words } else { &[] }
    }

    /// Whether its value may be the path of a file.
    pub fn takes_file(self) -> bool {
        matches!(self.row().kind, Kind::LawOrFile | Kind::Files)
    }

    /// The name in the `model` of an answer.
    pub(crate) fn key(self) -> String {
        self.name().replace('-', "_")
    }

    /// The value that holds if it is not given.
    pub(crate) fn default_value(self) -> Option<&'static str> {
        if let Fallback::Value(value) = self.row().default { Some(value) } else { None }
    }

    /// Whether it is a flag of simulations, which a solver reads only if it asks for it by name.
    pub(crate) fn is_for_simulation(self) -> bool {
        self.row().commands.starts_with(SIMULATED)
    }

    pub(crate) fn is_switch(self) -> bool {
        matches!(self.row().kind, Kind::Switch)
    }

    pub(crate) fn is_count(self) -> bool {
        matches!(self.row().kind, Kind::Count(_))
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "--{}", self.name())
    }
}
