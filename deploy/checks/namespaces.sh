#!/bin/bash
# The long fault test, with partitions between network namespaces, on both databases.
source deploy/checks/common.sh
need_packages iproute2 postgresql

cargo test --release --workspace --test batch -- --ignored --nocapture faults::
