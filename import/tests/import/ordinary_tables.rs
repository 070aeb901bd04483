//! Random tables, none of which the checks may refuse, and few of which they may question.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use regret_solver::Uncertainty;

use crate::imported;

struct Draws(ChaCha8Rng);

impl Draws {
    fn uniform(&mut self) -> f64 {
        (f64::from(self.0.next_u32()) + 0.5) / 2f64.powi(32)
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.next_u32() as usize % choices.len()]
    }

    /// Returns, prices, travel times with a floor, small counts, rare events, or one common factor.
    fn rows(&mut self) -> Vec<Vec<f64>> {
        let (height, width) =
            (self.pick(&[2, 3, 4, 5, 6, 8, 12, 30, 120]), self.pick(&[1, 2, 3, 4, 5, 6, 12, 40]));
        let (kind, scale) =
            (self.pick(&[0, 1, 2, 3, 4, 5, 6]), self.pick(&[1.0, 3.0, 10.0, 100.0]));
        let steps = self.pick(&[1.0, 10.0, 100.0, 1e4, 1e9]);
        let sizes: Vec<f64> = (0..width).map(|_| scale * (0.5 + self.uniform())).collect();
        let mut row = |_| {
            let common = self.normal();
            let cost = |size: &f64| match kind {
                0 => size * (0.2 + 0.6 * common + 0.8 * self.normal()),
                1 => size * (0.7 * self.normal()).exp(),
                2 => size * (0.5 * common + 0.3 * self.normal()).exp().max(1.0),
                3 => (self.uniform() * (scale + 2.0)).floor(),
                4 => size * f64::from(self.uniform() < 0.2),
                5 => size * (3.0 + common),
                _ => size * (4.0 + self.normal()),
            };
            sizes.iter().map(cost).map(|cost| (cost * steps).round() / steps).collect()
        };
        (0..height).map(&mut row).collect()
    }
}

#[test]
fn thousands_of_random_tables_are_read_as_they_are() {
    let setting = |name| std::env::var(name).map_or(1, |text| text.parse().expect("a number"));
    let mut draws = Draws(ChaCha8Rng::seed_from_u64(setting("REGRET_TEST_SEED")));
    let (mut refusals, mut questioned, count) =
        (Vec::new(), 0, 5000 * setting("REGRET_TEST_SCALE"));
    for _ in 0..count {
        let (scenarios, style) = (draws.rows(), draws.pick(&[0, 1, 2, 3]));
        let label = |row: usize| match style {
            0 => String::new(),
            1 => format!("{row},"),
            2 => format!("{}-{:02}-28,", 2000 + row / 12, row % 12 + 1),
            _ => format!(
                "case {},",
                char::from(b'a' + (row % 26) as u8).to_string().repeat(row / 26 + 1)
            ),
        };
        let names: Vec<_> = (0..scenarios[0].len()).map(|item| format!("x{item}")).collect();
        let mut table = format!("{}{}\n", ["", ",", "date,", "scenario,"][style], names.join(","));
        for (row, costs) in scenarios.iter().enumerate() {
            table += &format!(
                "{}{}\n",
                label(row),
                costs.iter().map(f64::to_string).collect::<Vec<_>>().join(",")
            );
        }
        match imported(&[("days.csv", &table)]) {
            Ok(read) => {
                questioned += u64::from(!read.named.doubts.is_empty());
                assert_eq!(
                    *read.named.instance.of_items().unwrap().uncertainty(),
                    Uncertainty::Finite { scenarios }
                )
            }
            Err(error) => refusals.push(format!("{error}\n{}", &table[..table.len().min(200)])),
        }
    }
    assert!(refusals.is_empty(), "{} refused:\n{}", refusals.len(), refusals.join("\n"));
    assert!(100 * questioned < count, "{questioned} of {count} have a doubtful item");
}
