//! The words by which headings and labels tell what they stand for.

/// Headings of dates, whatever is below them.
pub(crate) const DATE_HEADINGS: &[&str] =
    &["date", "datetime", "timestamp", "datum", "fecha", "yyyymm", "yyyymmdd"];

/// Headings of labels, which could also be the names of items.
#[rustfmt::skip]
pub(crate) const LABEL_HEADINGS: &[&str] = &[
    "", "#", "day", "hour", "id", "index", "label", "month", "no", "nr", "obs", "observation",
    "period", "quarter", "row", "sample", "scenario", "time", "unnamed: 0", "week", "year",
];

/// Headings that mark labels only above a count of the observations.
#[rustfmt::skip]
pub(crate) const COUNTER_HEADINGS: &[&str] = &[
    "case", "draw", "iteration", "rep", "replication", "run", "sim", "simulation", "step", "trial",
];

/// Headings of how likely each scenario is.
pub(crate) const PROBABILITY_HEADINGS: &[&str] = &[
    "likelihood",
    "p",
    "prob",
    "probabilities",
    "probability",
    "probs",
    "ps",
    "weight",
    "weights",
];

/// Headings above a regret table's scenarios, and above its options.
pub(crate) const SCENARIO_HEADINGS: &[&str] =
    &["case", "event", "future", "scenario", "state", "stateofnature"];
pub(crate) const OPTION_HEADINGS: &[&str] =
    &["action", "alternative", "choice", "decision", "option", "strategy"];

/// Headings above the names of items, and never above labels of observations.
#[rustfmt::skip]
pub(crate) const ITEM_HEADINGS: &[&str] = &[
    "arc", "asset", "edge", "fund", "item", "link", "permno", "product", "project", "road",
    "security", "segment", "sku", "stock", "street", "symbol", "ticker", "variable",
];

/// Headings of what an item is like, which is no observation of its cost.
#[rustfmt::skip]
pub(crate) const ATTRIBUTE_HEADINGS: &[&str] = &[
    "beta", "capacity", "distance", "id", "key", "lanes", "lat", "length", "limit", "lon", "maxspeed",
    "n", "oneway", "osmid", "rank", "sd", "se", "sem", "sigma", "size", "speed", "std", "stderr",
    "stdev", "toll", "variance", "volatility", "volume", "weight",
];

/// Labels that always mark a summary.
#[rustfmt::skip]
pub(crate) const SURE_SUMMARIES: &[&str] = &[
    "total", "totals", "grandtotal", "subtotal", "summe", "gesamt", "somme", "stddev", "stdev",
    "standarddeviation", "variance", "skewness", "kurtosis",
];

/// Parts of the labels of what is worked out from a regret table.
pub(crate) const CRITERIA: &[&str] = &[
    "expectedcost",
    "expectedpayoff",
    "expectedprofit",
    "expectedvalue",
    "maximax",
    "maximin",
    "minimax",
    "regret",
];

/// Labels that may also name a scenario or an item.
#[rustfmt::skip]
pub(crate) const LIKELY_SUMMARIES: &[&str] = &[
    "all", "average", "avg", "count", "durchschnitt", "expected", "lower", "max", "maximum", "mean",
    "median", "min", "minimum", "mittelwert", "moyenne", "mu", "overall", "sd", "sigma", "std", "sum",
    "kurt", "sem", "sharpe", "skew", "stderr", "ytd", "upper", "var", "vol", "volatility", "25%", "50%", "75%", "1stqu", "3rdqu",
];

#[rustfmt::skip]
const PERIODS: &[&str] = &[
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
];

/// In lower case, and without spaces and punctuation: `From Node` and `from_node` are one word.
pub(crate) fn word(cell: &str) -> String {
    let kept = cell.chars().filter(|&it| it.is_alphanumeric() || it == '%');
    kept.flat_map(char::to_lowercase).collect()
}

pub(crate) fn is_summary(label: &str) -> bool {
    let word = word(label);
    SURE_SUMMARIES.contains(&&*word) || LIKELY_SUMMARIES.contains(&&*word)
}

/// Whether this is what a column of dates or labels is called.
pub(crate) fn heads_labels(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let cell = cell.strip_suffix("_id").filter(|stem| !stem.is_empty()).unwrap_or(&cell);
    [DATE_HEADINGS, LABEL_HEADINGS, COUNTER_HEADINGS].iter().any(|words| words.contains(&cell))
}

/// Also in the plural.
pub(crate) fn is_among(heading: &str, words: &[&str]) -> bool {
    let word = word(heading);
    words.contains(&word.trim_end_matches('s')) || words.contains(&&*word.replace("ies", "y"))
}

/// Also with `id` or `name` after it.
pub(crate) fn is_item_heading(heading: &str) -> bool {
    ITEM_HEADINGS.contains(&word(heading).trim_end_matches("id").trim_end_matches("name"))
}

/// A date or a time of day, a month, or a weekday.
pub(crate) fn is_date(cell: &str) -> bool {
    let is_period = |part: &str| {
        let part = part.to_lowercase();
        PERIODS.iter().any(|name| *name == part || name[..3] == part)
    };
    let parts: Vec<&str> = cell.split(['-', '/', '.', ' ', ':', ',']).take(4).collect();
    let is_number = |part: &str| part.starts_with(|it: char| it.is_ascii_digit());
    let is_year = |part: &str| part.parse().is_ok_and(|year: u32| (1900..2100).contains(&year));
    match parts[..] {
        [only] => {
            let (year, rest) = only.split_at_checked(4).unwrap_or_default();
            is_period(only)
                || is_compact_date(only)
                || (is_year(year) && rest.starts_with(['Q', 'M', 'W']))
        }
        [first, second] if is_number(first) && is_number(second) => {
            cell.contains(':')
                || (!cell.contains(['.', ',']) && (is_year(first) || is_year(second)))
        }
        [a, b, c, ..] if [a, b, c].into_iter().all(is_number) => !cell.contains(','),
        [first, second, ..] => {
            (is_period(first) && is_number(second))
                || (is_number(first) && is_period(second))
                || (first.len() <= 4 && second.len() <= 4 && (is_year(first) || is_year(second)))
        }
        [] => false,
    }
}

/// YYYYMM or YYYYMMDD.
pub(crate) fn is_compact_date(cell: &str) -> bool {
    let date: u32 = match (cell.len(), cell.parse::<u32>()) {
        (6, Ok(month)) => 100 * month + 1,
        (8, Ok(day)) => day,
        _ => return false,
    };
    matches!((date / 10_000, date / 100 % 100, date % 100), (1900..2100, 1..=12, 1..=31))
}

/// A date, or such as `day 3` or `scenario_12`.
pub(crate) fn names_an_observation(cell: &str) -> bool {
    let word = word(cell);
    let stem = word.trim_end_matches(|it: char| it.is_ascii_digit());
    let is_counter =
        LABEL_HEADINGS.contains(&stem) || COUNTER_HEADINGS.contains(&stem) || stem == "scen";
    is_date(cell)
        || (stem.len() < word.len()
            && is_counter
            && !["", "id", "no", "nr", "index"].contains(&stem))
}

/// Whether a cell stands for a missing value in any table.
pub(crate) fn is_gap(cell: &str) -> bool {
    #[rustfmt::skip]
    const GAPS: &[&str] =
        &["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing", "-", "--", "–", "?", "."];
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

/// What a spreadsheet shows for a formula that failed, such as `#NAME?`, `#WERT!` or `Err:502`.
pub(crate) fn is_error(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else { return cell.starts_with("Err:5") };
    name.ends_with(['!', '?'])
        || name.starts_with("##")
        || ["N/A", "N/B", "N/D", "NV", "GETTING_DATA"].contains(&name)
}

pub(crate) fn is_infinite(cell: &str) -> bool {
    ["inf", "infinity", "∞"].iter().any(|it| it.eq_ignore_ascii_case(cell.trim_start_matches('+')))
}

/// Yes or no, in the words of programs and people.
pub(crate) fn truth(cell: &str) -> Option<bool> {
    match &*cell.to_lowercase() {
        "1" | "1.0" | "true" | "t" | "yes" | "y" | "wahr" | "ja" | "vrai" | "oui" => Some(true),
        "0" | "0.0" | "false" | "f" | "no" | "n" | "falsch" | "nein" | "faux" | "non" => {
            Some(false)
        }
        _ => None,
    }
}
