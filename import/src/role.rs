//! What a column is for, and the headings that say so.

use std::str::FromStr;

use crate::vocabulary::{is_item_heading, word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    From,
    To,
    Name,
    Lower,
    Upper,
    /// Of an arc, for a spread.
    Cost,
    /// Say yes for an arc that is one-way, and for one that is two-way.
    OneWay,
    TwoWay,
    Mean,
    /// Of a long table.
    Observation,
    Value,
}

use Role::{Cost, From, Lower, Mean, Name, Observation, OneWay, To, TwoWay, Upper, Value};

/// The headings of an arc's ends. Each may have `node`, `id` or the like around it.
#[rustfmt::skip]
const ENDS: &[[&str; 2]] = &[
    ["from", "to"], ["source", "target"], ["u", "v"], ["tail", "head"], ["origin", "destination"],
    ["start", "end"], ["init", "term"], ["src", "dst"], ["src", "dest"], ["src", "tgt"],
    ["source", "destination"], ["source", "dest"], ["source", "sink"], ["origin", "dest"],
    ["orig", "dest"], ["start", "finish"], ["i", "j"], ["a", "b"], ["1", "2"], ["f", "t"],
];

/// The headings of a range's ends. Each may have `bound`, `cost` or the like around it.
#[rustfmt::skip]
const BOUNDS: &[[&str; 2]] = &[
    ["lower", "upper"], ["min", "max"], ["minimum", "maximum"], ["low", "high"], ["lo", "hi"],
    ["lo", "up"], ["lb", "ub"], ["l", "u"], ["lowest", "highest"], ["lwr", "upr"],
];

impl Role {
    const ALL: [Self; 11] =
        [From, To, Name, Lower, Upper, Cost, OneWay, TwoWay, Mean, Observation, Value];

    /// The heading that needs no `--column`, and wins over all others.
    pub(crate) fn name(self) -> &'static str {
        match self {
            From => "from",
            To => "to",
            Name => "name",
            Lower => "lower",
            Upper => "upper",
            Cost => "cost",
            OneWay => "oneway",
            TwoWay => "twoway",
            Mean => "mean",
            Observation => "observation",
            Value => "value",
        }
    }

    pub(crate) fn flag(self) -> String {
        format!("--column {}", self.name())
    }

    pub(crate) fn fits(self, heading: &str) -> bool {
        !self.fit(heading).is_empty()
    }

    /// The synonyms of this role that a heading is. The two ends of a pair have one number.
    pub(crate) fn fit(self, heading: &str) -> Vec<usize> {
        let word = word(heading);
        let pairs = |pairs: &[[&str; 2]], end: usize, fillers: &[&str]| {
            let bare = fillers.iter().fold(word.clone(), |word, filler| word.replace(filler, ""));
            let is_it = |&pair: &usize| {
                pairs[pair][end] == bare
                    && !(bare == word && matches!(&*bare, "a" | "b" | "1" | "2" | "f" | "t"))
            };
            (0..pairs.len()).filter(is_it).collect()
        };
        let one_of = |words: &[&str]| Vec::from_iter(words.contains(&&*word).then_some(0));
        let is_flag = |words: &[&str]| {
            let bare = word.trim_start_matches("is").trim_end_matches("street");
            let bare = bare.strip_suffix("flag").or(Some(bare).filter(|&bare| bare != "dir"));
            Vec::from_iter(bare.filter(|bare| words.contains(bare)).map(|_| 0))
        };
        match self {
            From | To => pairs(ENDS, usize::from(self == To), &["node", "vertex", "id", "name"]),
            Lower | Upper => {
                let fillers =
                    ["bound", "limit", "cost", "profit", "value", "time", "price", "return"];
                pairs(BOUNDS, usize::from(self == Upper), &fillers)
            }
            Name if is_item_heading(heading) => vec![0],
            Name => one_of(&["name", "id"]),
            Cost => one_of(&[
                "cost",
                "weight",
                "time",
                "traveltime",
                "freeflowtime",
                "length",
                "distance",
            ]),
            OneWay => is_flag(&["oneway", "directed", "dir", "unidirectional"]),
            TwoWay => is_flag(&[
                "twoway",
                "bidir",
                "bidirectional",
                "undirected",
                "bothways",
                "bothdirections",
                "symmetric",
            ]),
            Mean => {
                one_of(&["mean", "mu", "average", "avg", "expected", "expectedreturn", "center"])
            }
            Observation => Vec::new(),
            Value => one_of(&[
                "value",
                "cost",
                "profit",
                "return",
                "ret",
                "traveltime",
                "minutes",
                "seconds",
            ]),
        }
    }
}

impl FromStr for Role {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let name = match &*name.to_lowercase() {
            "arc" | "item" => "name".into(),
            "date" => "observation".into(),
            other => String::from(other),
        };
        let known = Self::ALL.into_iter().find(|role| role.name() == name);
        known.ok_or_else(|| format!("the roles are {}", Self::ALL.map(Self::name).join(", ")))
    }
}
