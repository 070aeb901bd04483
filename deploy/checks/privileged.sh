#!/bin/bash
# Full disks, CPU quotas and cgroups.
source deploy/checks/common.sh

cargo test --release --workspace --test batch -- --ignored privileged::
