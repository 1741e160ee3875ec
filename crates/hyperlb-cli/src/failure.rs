//! Why the command ends without an answer.

pub(crate) struct Failure {
    pub(crate) message: String,
    pub(crate) status: u8,
}

impl Failure {
    pub(crate) fn bad_input(message: String) -> Self {
        Self { message, status: 2 }
    }

    pub(crate) fn other(message: String) -> Self {
        Self { message, status: 1 }
    }
}

impl From<hyperlb::Error> for Failure {
    fn from(error: hyperlb::Error) -> Self {
        (if error.is_bad_input() { Self::bad_input } else { Self::other })(error.to_string())
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::other(format!("cannot write the answer: {error}"))
    }
}
