//! The kinds of loss.

use std::{fmt, sync::Arc};

/// Each row is a variant, its word in reports and recordings, and whether it may hide evidence.
macro_rules! kinds {
    ($($variant:ident = $word:literal, $may_hide:literal;)*) => {
        /// A way in which input is skipped, lost or doubtful.
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub enum LossKind {
            $(#[doc = concat!("`", $word, "` in reports.")] $variant,)*
            /// A word in a recording that this release does not know.
            Other(Arc<str>),
        }

        impl LossKind {
            /// The fixed word for scripts, such as `truncated_line`.
            pub fn as_str(&self) -> &str {
                match self {
                    $(LossKind::$variant => $word,)*
                    LossKind::Other(word) => word,
                }
            }

            /// Whether a loss of this kind can mean that steps are missing or out of place.
            /// Whether one did is in its `during`: a missing fragment may be of other traffic.
            #[inline]
            pub fn may_hide_evidence(&self) -> bool {
                match self {
                    $(LossKind::$variant => $may_hide,)*
                    LossKind::Other(_) => true,
                }
            }
        }

        impl From<&str> for LossKind {
            fn from(word: &str) -> LossKind {
                let known = [$(LossKind::$variant),*].into_iter().find(|kind| kind.as_str() == word);
                known.unwrap_or_else(|| LossKind::Other(word.into()))
            }
        }
    };
}

kinds! {
    // Logs
    CommentLine = "comment_line", false;
    TitleRow = "title_row", false;
    RowAboveHeader = "row_above_header", true;
    RepeatedHeader = "repeated_header", false;
    ShortRow = "short_row", false;
    LongRow = "long_row", false;
    TotalRow = "total_row", false;
    DoubtfulLastLine = "doubtful_last_line", false;
    DoubtfulNumber = "doubtful_number", false;
    DoubtfulTime = "doubtful_time", false;
    NoTimeColumn = "no_time_column", false;
    DoubtfulEncoding = "doubtful_encoding", false;
    TruncatedLine = "truncated_line", true;
    TruncatedFile = "truncated_file", true;
    UnreadableLine = "unreadable_line", true;
    UnmatchedLine = "unmatched_line", true;
    SwallowedRow = "swallowed_row", true;
    UnreadColumn = "unread_column", false;
    Aborted = "aborted", true;
    // Captures
    CaptureDrop = "capture_drop", true;
    UnknownLinkType = "unknown_link_type", false;
    Filtered = "filtered", false;
    OtherTraffic = "other_traffic", false;
    CapturedTwice = "captured_twice", true;
    DamagedFile = "damaged_file", true;
    UnclosedRecording = "unclosed_recording", true;
    Embedded = "embedded", true;
    MissingFragment = "missing_fragment", true;
    TcpGap = "tcp_gap", true;
    OutOfOrder = "out_of_order", true;
    TruncatedPacket = "truncated_packet", true;
    NoPacketTime = "no_packet_time", true;
    // Protocols
    Undecodable = "undecodable", true;
    MalformedPacket = "malformed_packet", true;
    BadChecksum = "bad_checksum", true;
    WrongLength = "wrong_length", false;
    SequenceGap = "sequence_gap", true;
    SequenceRestart = "sequence_restart", true;
    RepeatedPacket = "repeated_packet", true;
    TooManyFlows = "too_many_flows", true;
    StrayWord = "stray_word", true;
    IncompleteMessage = "incomplete_message", true;
    // Live sources
    SocketOverrun = "socket_overrun", true;
    ReadLate = "read_late", true;
    Disconnected = "disconnected", true;
    ConnectionClosed = "connection_closed", true;
    SourceFailed = "source_failed", true;
    // Federations
    LateMessage = "late_message", true;
    TimestampIgnored = "timestamp_ignored", true;
    UnreadTraffic = "unread_traffic", true;
    Disturbed = "disturbed", true;
    JoinedLate = "joined_late", true;
    UntimedRemoval = "untimed_removal", true;
    Undeliverable = "undeliverable", true;
    UndecodableValue = "undecodable_value", true;
    UndecodableSignal = "undecodable_signal", true;
    UnknownInstance = "unknown_instance", true;
    UnknownMember = "unknown_member", false;
    RepeatedDiscovery = "repeated_discovery", false;
    PartialStep = "partial_step", true;
    MissedStep = "missed_step", true;
    UnfinishedStep = "unfinished_step", false;
    NonzeroPadding = "nonzero_padding", true;
    SubscribedLate = "subscribed_late", true;
    StaleAnswer = "stale_answer", true;
    BeyondEnd = "beyond_end", true;
    UncertainTime = "uncertain_time", false;
    UnknownTime = "unknown_time", false;
    UncertainNeighbour = "uncertain_neighbour", false;
}

/// The one word that version 1 of the report and of the recording has for two kinds.
const NO_TIME: &str = "no_time";

impl LossKind {
    /// The word that a report or a recording stores.
    pub fn stored(&self) -> &str {
        match self {
            LossKind::NoTimeColumn | LossKind::NoPacketTime => NO_TIME,
            _ => self.as_str(),
        }
    }

    /// The kind of a stored loss. Only a packet with no time can have put a step out of place.
    pub fn from_stored(word: &str, hides_evidence: bool) -> LossKind {
        match word {
            NO_TIME if hides_evidence => LossKind::NoPacketTime,
            NO_TIME => LossKind::NoTimeColumn,
            _ => word.into(),
        }
    }

    /// Whether nothing is lost, and only the time or the order of some steps is open. A report does
    /// not list these: they show as doubts, on the verdicts that turn on them.
    pub fn is_of_placement(&self) -> bool {
        use LossKind::*;
        matches!(self, UncertainTime | UnknownTime | UncertainNeighbour)
    }
}

impl fmt::Display for LossKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
