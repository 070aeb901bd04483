//! `regret show`

use std::io::{self, Write};

use anyhow::Result;
use regret_proto::v1::ShowRequest;

use super::target::TargetArgs;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment
    name: String,
    instance: String,
    method: String,
    /// Which of the repeats
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: TargetArgs,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let Self { name, instance, method, repeat, json, target } = self;
        let history = target
            .target()?
            .show(ShowRequest { experiment: name, instance, method, repeat })
            .await?;
        let text = if json {
            inert(&serde_json::to_string(&history)?) + "\n"
        } else {
            history.to_string()
        };
        Ok(io::stdout().write_all(text.as_bytes())?)
    }
}

/// JSON may hold DEL and the C1 controls as they are, and a terminal would act on them.
fn inert(json: &str) -> String {
    let escape = |each: char| {
        if each.is_control() { format!("\\u{:04x}", u32::from(each)) } else { each.into() }
    };
    json.chars().map(escape).collect()
}
