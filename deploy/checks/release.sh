#!/bin/bash
# Builds the wheel and the archive, runs both on glibc 2.17 alone, and checks the release workflow.
source deploy/checks/common.sh
need_packages binutils
need_conda release actionlint shellcheck sysroot_linux-64=2.17 python=3.10 pip libstdcxx zlib

PATH=$prefix/bin:$PATH actionlint .github/workflows/release.yml
make wheel dist >"$work/make.log" 2>&1

# A root with that glibc, a Python that it can run, and nothing else.
root=$work/root
mkdir -p "$root"/{proc,dev,tmp,archive}
cp -a "$prefix"/x86_64-conda-linux-gnu/sysroot/lib64 "$root/"
"$prefix/bin/python" -m pip install --quiet --disable-pip-version-check --root-user-action ignore --target "$root/site" \
    --platform manylinux2014_x86_64 --only-binary :all: dist/*.whl
tar -xzf dist/regret-*-linux.tar.gz -C "$root/archive" --strip-components 1

for file in "$root"/archive/regret "$root"/site/regret_solver/_native*.so; do
    expect "libraries beyond glibc in ${file##*/}" "" \
        "$(objdump -p "$file" | awk '$1 == "NEEDED" { print $2 }' | grep -vE '^(lib(c|m|dl|pthread|rt|util)\.so|ld-linux)')"
    expect "its newest version of symbols" GLIBC_2.17 "$(objdump -T "$file" | grep -oE '\b[A-Z]+_[0-9.]+\b' | sort -V | tail -n 1)"
done
for folder in "$root"/archive "$root"/site/regret_solver-*/licenses; do
    cmp LICENSE "$folder/LICENSE"
    grep -q HiGHS/LICENSE "$folder/LICENSE-THIRD-PARTY.txt"
done

mkdir "$root/python"
old() {
    # shellcheck disable=SC2016 # The inner shell expands them.
    unshare --mount bash -euc 'mount -t proc none "$1/proc"; mount --rbind /dev "$1/dev"; mount --bind "$2" "$1/python"
        exec env -i PYTHONPATH=/site LD_LIBRARY_PATH="${libraries:-}" "$(command -v chroot)" "$1" "${@:3}"' - "$root" "$prefix" "$@"
}
expect "the C library" "glibc 2.17" "$(old /python/bin/python -c 'import os; print(os.confstr("CS_GNU_LIBC_VERSION"))')"
write_spec old c2-b 8 10
mv "$work/old.toml" "$root/"
old /archive/regret run old.toml --db archive.db
old /python/bin/python /site/bin/regret run old.toml --db wheel.db
"$regret" run "$root/old.toml" --out "$work/report"
answers="SELECT instance_hash, status, round(regret, 6) FROM results ORDER BY 1"
for database in archive wheel; do
    expect "answers of the $database that differ from this machine's build's" "" \
        "$(diff <("$regret" sql "$answers") <("$regret" sql "$answers" --db "$root/$database.db"))"
done
# NumPy does need a C++ runtime.
export libraries=/python/lib
expect "a plan's regret in Python" 245.0 "$(old /python/bin/python -c '
import regret_solver as rs
folder = "archive/examples/warehouses/"
print(rs.solve(rs.Scenarios.from_table(folder + "model.lp", folder + "futures.csv", decide="open*")).regret)')"
