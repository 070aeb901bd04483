//! The cones z ≥ ĉᵀ(x − y) + ‖Cᵀ(x − y)‖ of type 2 cuts, by outer approximation.
//!
//! With w = Cᵀ(x − y), r ≥ ‖w‖ is split into r ≥ Σ s_j and s_j ≥ w_j² / r. Tangents of these small
//! cones combine freely, so they cover far more than as many tangents of the whole cone.

use good_lp::{Expression, Variable, constraint, variable};

use super::mip::Mip;
use super::weighted_sum;
use crate::costs::Ellipsoid;
use crate::limits::Stop;
use crate::linalg::{dot, norm};
use crate::selection::{ones, total};

pub(super) struct Cones<'a> {
    set: &'a Ellipsoid<'a>,
    unit: f64,
    x: Vec<Variable>,
    z: Variable,
    /// Cᵀx.
    images: Vec<Variable>,
    cones: Vec<Cone>,
}

struct Cone {
    /// ĉᵀy.
    rival_cost: f64,
    /// Cᵀy.
    rival_image: Vec<f64>,
    radius: Variable,
    shares: Vec<Variable>,
    /// For each column, the values of w_j / r at which it has a tangent.
    slopes: Vec<Vec<f64>>,
}

fn plain() -> bool {
    std::env::var("PLAIN").is_ok()
} // TUNE

impl<'a> Cones<'a> {
    pub(super) fn new(
        mip: &mut Mip,
        set: &'a Ellipsoid,
        x: &[Variable],
        z: Variable,
        unit: f64,
    ) -> Result<Self, Stop> {
        let mut columns = vec![Expression::default(); set.factor.columns()];
        for (item, &variable) in x.iter().enumerate() {
            set.factor
                .row(item)
                .for_each(|(j, entry)| columns[j].add_mul(entry / unit, variable));
        }
        let mut images = Vec::with_capacity(columns.len());
        for column in columns {
            if plain() {
                break;
            }
            let image = mip.add_variable(variable())?;
            mip.add(constraint!(image == column))?;
            images.push(image);
        }
        Ok(Self {
            set,
            unit,
            x: x.to_vec(),
            z,
            images,
            cones: Vec::new(),
        })
    }

    pub(super) fn add(&mut self, mip: &mut Mip, y: &[bool]) -> Result<(), Stop> {
        let radius = mip.add_variable(variable().min(0.0))?;
        let shares = self
            .images
            .iter()
            .map(|_| mip.add_variable(variable().min(0.0)));
        let shares = shares.collect::<Result<Vec<_>, _>>()?;
        let rival_cost = total(&self.set.center, y);
        let cost = weighted_sum(&self.x, self.set.center.iter().copied());
        mip.add(constraint!(
            self.z >= (cost - rival_cost) / self.unit + radius
        ))?;
        mip.add(constraint!(radius >= shares.iter().sum::<Expression>()))?;
        let rival_image = self.set.factor.transposed_times(ones(y));
        let slopes = vec![Vec::new(); shares.len()];
        self.cones.push(Cone {
            rival_cost,
            rival_image,
            radius,
            shares,
            slopes,
        });
        Ok(())
    }

    /// Adds tangents at x for the cones whose value there is above `level`, and says if any is.
    /// A tangent is left out where one is within `spacing` already.
    pub(super) fn tighten(
        &mut self,
        mip: &mut Mip,
        x: &[f64],
        level: f64,
        spacing: f64,
    ) -> Result<bool, Stop> {
        let image = self
            .set
            .factor
            .transposed_times(x.iter().copied().enumerate());
        let cost = dot(&self.set.center, x);
        let mut has_added = false;
        for cone in &mut self.cones {
            let w: Vec<f64> = image
                .iter()
                .zip(&cone.rival_image)
                .map(|(x, y)| x - y)
                .collect();
            let length = norm(&w);
            if length == 0.0 || (cost - cone.rival_cost + length) / self.unit <= level {
                continue;
            }
            if plain() {
                let g = self.set.factor.times(&w);
                let e = weighted_sum(&self.x, g.iter().copied()) - dot(&w, &cone.rival_image);
                mip.add(constraint!(cone.radius >= e / (length * self.unit)))?;
                has_added = true;
                continue;
            }
            let spacing = spacing / (w.len() as f64).sqrt();
            for (j, slope) in w.iter().map(|w| w / length).enumerate() {
                let mut known = cone.slopes[j].iter().chain(&[0.0]);
                if known.any(|known| (known - slope).abs() <= spacing) {
                    continue;
                }
                cone.slopes[j].push(slope);
                let w = self.images[j] - cone.rival_image[j] / self.unit;
                let tangent = 2.0 * slope * w - slope * slope * cone.radius;
                mip.add(constraint!(cone.shares[j] >= tangent))?;
                has_added = true;
            }
        }
        Ok(has_added)
    }
}
