//! The flags that bind the choice, but not the best choice in hindsight.

use std::path::PathBuf;

use regret_import::Rules;

const HEADING: &str = "Rules (they bind your choice, but not hindsight)";

#[derive(clap::Args)]
pub(super) struct RuleArgs {
    /// Rows over the items, as in an LP file; may repeat
    #[arg(long, value_name = "FILE.lp", help_heading = HEADING)]
    pub(super) rules: Vec<PathBuf>,
    /// An item that must be chosen; may repeat
    #[arg(long, value_name = "ITEM", help_heading = HEADING)]
    require: Vec<String>,
    /// An item that must not be; may repeat
    #[arg(long, value_name = "ITEM", help_heading = HEADING)]
    forbid: Vec<String>,
    /// The items that you have now, with commas between; "" for none
    #[arg(long, value_name = "LIST", help_heading = HEADING)]
    current: Option<String>,
    /// How many items may be taken or dropped, from --current or from a walk's last period
    #[arg(long, value_name = "K", help_heading = HEADING)]
    max_changes: Option<u32>,
}

impl RuleArgs {
    pub(super) fn request(&self) -> Rules {
        Rules {
            files: self.rules.clone(),
            required: self.require.clone(),
            forbidden: self.forbid.clone(),
            current: self.current.clone(),
            max_changes: self.max_changes.map(|most| most as usize),
        }
    }
}
