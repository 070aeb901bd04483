//! The same settings lead regret where they lead psql, or are refused.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::support::{Postgres, Run, Sandbox, eventually, spec};

/// The recipes of Postgres's manual, "Creating Certificates", and some that are to be refused.
/// `openssl x509` makes certificates of version 1 before OpenSSL 3.2.
const CERTIFICATES: &str = r#"
    set -e
    openssl genrsa -out server.key 2048
    own() { openssl req -new -x509 -key "$3" -subj "/CN=$2" -out "$1.crt"; }
    issue() {
        printf "$5" > extensions
        openssl req -new -key "$4" -subj "/CN=$2" |
            openssl x509 -req -CA "$3.crt" -CAkey "$3.key" -set_serial "$(date +%N)1" -days "${6:-1}" \
                ${5:+-extfile extensions} -out "$1.crt"
    }
    for name in root other middle user; do openssl ecparam -genkey -noout -name prime256v1 -out $name.key; done
    own root root root.key; own other root other.key; own self db.test server.key
    issue plain db.test root server.key
    issue modern unused root server.key 'subjectAltName=DNS:*.test'
    issue misnamed db.test root server.key 'subjectAltName=DNS:elsewhere.test'
    issue expired db.test root server.key '' -1
    issue for-clients db.test root server.key 'extendedKeyUsage=clientAuth'
    issue user regret root user.key; issue stranger regret other user.key
    chain() {
        issue middle middle root middle.key "$2"
        issue "$1" db.test middle server.key
        cat middle.crt >> "$1.crt"
    }
    chain chained 'basicConstraints=critical,CA:TRUE'
    chain forged 'basicConstraints=CA:FALSE'
    chain fenced 'basicConstraints=critical,CA:TRUE\nnameConstraints=permitted;DNS:elsewhere'
    chmod 600 ./*.key
"#;

const WHERE_AND_HOW: &str = "SELECT current_database() || CASE WHEN ssl THEN ' by TLS' ELSE '' END
                             FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

/// A server on the sandbox's own address, with its database `test0`. The sandbox is the user's home.
struct Site {
    server: Postgres,
    sandbox: Sandbox,
    address: String,
}

impl Site {
    fn new() -> Self {
        let server = Postgres::new();
        let sandbox = Sandbox::on(&server);
        sandbox.write("e.toml", &spec("e", "'native'", "4", 1));
        sandbox.regret("run e.toml").succeeds();
        sandbox.tamper(&format!("ALTER ROLE regret PASSWORD '{}'", Postgres::PASSWORD));
        let address = sandbox.address.split(':').next().unwrap().to_owned();
        Self { server, sandbox, address }
    }

    fn with_certificates() -> Self {
        let site = Self::new();
        site.server.run(CERTIFICATES);
        let files = format!("cp -p {}/*.crt {0}/user.key .", site.server.directory().display());
        site.sandbox.command("sh", "-c").arg(files + "; chown $(id -u) user.key").succeeds();
        site
    }

    /// `rule` is the only line of `pg_hba.conf`.
    fn serve(&self, rule: &str, options: &str) {
        self.server.stop();
        self.server.run(&format!("echo '{rule}' > data/pg_hba.conf"));
        self.server.start_with(&format!("-h {} {options}", self.address));
    }

    fn serve_tls(&self, certificate: &str, rule: &str, options: &str) {
        let files = "-c ssl_key_file=../server.key -c ssl_ca_file=../root.crt";
        self.serve(rule, &format!("-l -c ssl_cert_file=../{certificate}.crt {files} {options}"));
    }

    /// In `settings`, words in capitals are variables, and the rest is the connection string.
    fn prepare(&self, command: &mut Command, settings: &str) -> String {
        let (variables, keywords): (Vec<_>, Vec<_>) =
            settings.split(' ').partition(|word| word.starts_with(char::is_uppercase));
        command
            .envs([("PGHOSTADDR", &*self.address), ("PGUSER", "regret"), ("PGDATABASE", "test0")])
            .env("HOME", self.sandbox.path(""))
            .envs(variables.iter().filter_map(|word| word.split_once('=')));
        format!("host=db.test {}", keywords.join(" "))
    }

    fn regret(&self, arguments: &str, settings: &str) -> Command {
        let mut regret = self.sandbox.regret(arguments);
        let database = self.prepare(&mut regret, settings);
        regret.env("REGRET_DB", database);
        regret
    }

    /// `expected` is where both must arrive, or the reason that regret gives where psql fails too.
    #[track_caller]
    fn check(&self, settings: &str, expected: Result<&str, &str>) {
        let mut psql = self.sandbox.command("psql", "-w -At -c");
        let database = self.prepare(&mut psql, settings);
        let psql = psql.args([WHERE_AND_HOW, &database]).finishes();
        let place = expected.unwrap_or_default();
        assert_eq!(psql.stdout.trim(), place, "psql with {settings}: {}", psql.stderr);

        let ended = self.regret("sql --format csv", settings).arg(WHERE_AND_HOW).finishes();
        let errors = ended.stderr;
        assert_eq!(ended.stdout.lines().last().unwrap_or_default(), place, "{settings}: {errors}");
        assert!(errors.contains(expected.err().unwrap_or_default()), "{settings}: {errors}");
        assert!(!errors.contains(Postgres::PASSWORD) && !errors.contains(" at line "), "{errors}");
    }
}

const PLAIN: Result<&str, &str> = Ok("test0");
const SECURE: Result<&str, &str> = Ok("test0 by TLS");
const UNKNOWN_ISSUER: Result<&str, &str> = Err("no valid root certificate");
const ANYONE: &str = "host all all all trust";
const FULL: &str = "sslmode=verify-full sslrootcert=root.crt";

#[test]
fn certificates_are_judged_as_psql_judges_them() {
    let site = Site::with_certificates();
    for (certificate, verdict) in [
        ("plain", SECURE),
        ("modern", SECURE),
        ("chained", SECURE),
        ("misnamed", Err("another host")),
        ("expired", Err("expired")),
        ("for-clients", Err("certificate is refused")),
        ("forged", UNKNOWN_ISSUER),
        ("fenced", Err("certificate is refused")),
        ("self", UNKNOWN_ISSUER),
    ] {
        site.serve_tls(certificate, ANYONE, "");
        site.check(FULL, verdict);
        site.check("", SECURE);
        site.check("sslmode=require ssl_max_protocol_version=TLSv1.2", SECURE);
    }
    site.check("sslmode=verify-full sslrootcert=self.crt", SECURE);

    for certificate in ["plain", "modern"] {
        site.serve_tls(certificate, ANYONE, "");
        for (settings, verdict) in [
            ("sslmode=require sslrootcert=other.crt", UNKNOWN_ISSUER),
            ("PGREQUIRESSL=1 PGSSLROOTCERT=other.crt", UNKNOWN_ISSUER),
            ("sslmode=verify-ca sslrootcert=other.crt SSL_CERT_FILE=root.crt", UNKNOWN_ISSUER),
            ("sslmode=verify-ca SSL_CERT_FILE=root.crt", Err("root.crt does not exist")),
            ("sslmode=verify-ca sslrootcert=root.crt host=a.db.test", SECURE),
            ("sslmode=verify-full sslrootcert=root.crt host=a.db.test", Err("another host")),
            ("sslrootcert=other.crt", PLAIN),
            ("PGSSLMODE=verify", Err("PGSSLMODE")),
        ] {
            site.check(settings, verdict);
        }
    }
    let with_system_root = |root: &str| {
        site.regret("sql SELECT(1)", &format!("sslrootcert=system SSL_CERT_FILE={root}.crt"))
    };
    with_system_root("root").succeeds();
    with_system_root("other").fails(1, &["no valid root certificate"]);

    for (root, verdict) in [("other.crt", UNKNOWN_ISSUER), ("root.crt", SECURE)] {
        site.sandbox
            .write(".postgresql/root.crt", &fs::read_to_string(site.sandbox.path(root)).unwrap());
        site.check("sslmode=require", verdict);
    }
    site.sandbox.write(".postgresql/root.crl", "");
    site.regret("sql SELECT(1)", "").fails(1, &["root.crl", "not supported"]);
}

#[test]
fn tls_is_used_where_psql_uses_it() {
    let site = Site::with_certificates();
    site.serve(ANYONE, "");
    site.check("", PLAIN);
    site.check("sslmode=require", Err("does not offer TLS"));
    site.serve_tls("plain", "hostnossl all all all trust", "");
    site.check("", PLAIN);

    site.serve_tls("plain", "hostssl all all all trust", "-c ssl_max_protocol_version=TLSv1.2");
    site.check("sslmode=allow", SECURE);
    site.check("sslmode=disable", Err("pg_hba.conf"));
    site.check("sslrootcert=other.crt", UNKNOWN_ISSUER);
    site.check("ssl_min_protocol_version=TLSv1.3", Err("ProtocolVersion"));

    site.serve_tls("plain", "hostssl all all all cert", "");
    site.check(FULL, Err("client certificate"));
    site.check(&format!("{FULL} sslcert=user.crt sslkey=user.key"), SECURE);
    site.check(&format!("{FULL} sslcert=stranger.crt sslkey=user.key"), Err("fatal alert"));
    let install = "mkdir .postgresql; mv user.crt .postgresql/postgresql.crt; mv user.key .postgresql/postgresql.key";
    site.sandbox.command("sh", "-c").arg(install).succeeds();
    site.check(FULL, SECURE);
}

#[test]
fn a_coordinator_works_through_tls_and_outlasts_a_restart() {
    let site = Site::with_certificates();
    let serve = |certificate| site.serve_tls(certificate, "hostssl all all all scram-sha-256", "");
    serve("plain");
    let settings = format!("{FULL} PGPASSWORD={}", Postgres::PASSWORD);
    let listening = format!("coordinator --listen {}", site.sandbox.address);
    let _coordinator = site.regret(&listening, &settings).start().after("serving");
    let _worker = site.sandbox.regret("worker").start();
    site.sandbox.write("e.toml", &spec("e", "'native'", "4", 3000));
    site.sandbox.regret("submit e.toml").succeeds();
    serve("chained");
    assert!(site.sandbox.regret("submit e.toml --wait").succeeds().contains("3000/3000 done"));
    assert!(site.regret("verify e", &settings).succeeds().ends_with("faults: 0\n"));
}

#[test]
fn services_and_passwords_are_found_where_psql_finds_them() {
    let site = Site::new();
    let Site { server, sandbox, address } = &site;
    server.run("createdb -U regret -T test0 study; createdb -U regret -T test0 regret");
    site.serve("host all all all scram-sha-256\nlocal all all scram-sha-256", "");
    let (password, socket) = (Postgres::PASSWORD, server.directory().display());

    site.check("", Err(".pgpass cannot be read"));
    let lines = format!(
        "# lab\nelsewhere:*:*:*:wrong\ndb.test:5432:study:regret:{password}\n\
         {address}:*:regret:regret:{password}\n{socket}:5432:*:*:{}\n*:*:*:*:wrong\n",
        password.replace('-', r"\-")
    );
    sandbox.write(".pgpass", &lines);
    site.check("dbname=study", Err("chmod 600"));
    fs::set_permissions(sandbox.path(".pgpass"), fs::Permissions::from_mode(0o600)).unwrap();
    site.check("dbname=study", Ok("study"));
    site.check("", Err("password authentication failed"));
    site.check("host='' dbname=''", Ok("regret"));
    site.check(&format!("hostaddr='' host={socket} sslmode=require"), PLAIN);
    site.check("dbname=study PGPASSFILE=absent", Err("absent cannot be read"));
    site.check("dbname=study PGPASSFILE=absent passfile=.pgpass", Ok("study"));

    sandbox
        .write(".pg_service.conf", "[other]\ndbname=no\n[lab]\n# ours\n dbname=study\n[bad]\ndb=x");
    sandbox.write("etc/pg_service.conf", &format!("[all]\ndbname=regret\npassword={password}\n"));
    for (settings, verdict) in [
        ("PGSERVICE=lab", Ok("study")),
        ("PGSERVICE=other service=lab", Ok("study")),
        ("PGSERVICE=other dbname=study", Ok("study")),
        ("PGSERVICE=all PGSYSCONFDIR=etc", Ok("regret")),
        ("PGSERVICE=all PGSERVICEFILE=etc/pg_service.conf", Ok("regret")),
        ("PGSERVICE=absent", Err("`absent`")),
        ("PGSERVICE=bad", Err("line 7")),
        ("service=lab PGPORT=next", Err("PGPORT")),
        ("service=lab target_session_attrs=read-write", Ok("study")),
        (
            "service=lab options=-cdefault_transaction_read_only=on target_session_attrs=read-only",
            Ok("study"),
        ),
        (
            "service=lab PGOPTIONS=-cdefault_transaction_read_only=on target_session_attrs=read-write",
            Err("not read-write"),
        ),
        ("service=lab PGTARGETSESSIONATTRS=standby", Err("not standby")),
        ("service=lab PGCHANNELBINDING=require", Err("PGCHANNELBINDING")),
        ("service=lab PGGSSENCMODE=require", Err("PGGSSENCMODE")),
    ] {
        site.check(settings, verdict);
    }
}

#[test]
fn a_connection_string_never_becomes_a_file_and_keeps_its_password() {
    let sandbox = Sandbox::sqlite();
    sandbox.write("e.toml", &spec("e", "'native'", "4", 1));
    sandbox.regret("run e.toml --out .").succeeds();
    let files = || fs::read_dir(sandbox.path("")).unwrap().count();
    let (before, nowhere) = (files(), sandbox.path("none"));
    for first in ["target_session_attrs=read-write", "sslcrl=x", "keepalives = 1", "hots=a"] {
        let text = format!("{first} host={} password=secret", nowhere.display());
        for command in ["run e.toml --db", "merge", "export e --out"] {
            let ended = sandbox.regret(command).arg(&text).finishes();
            let errors = ended.stderr;
            assert!(ended.code != Some(0) && errors.starts_with("error"), "{command}: {errors}");
            assert!(!errors.contains("secret") && !errors.contains("partial"), "{errors}");
        }
    }
    assert_eq!(files(), before);
}

#[test]
fn a_database_in_latin_1_stores_what_it_can_and_refuses_the_rest() {
    let server = Postgres::new();
    server.run("createdb -U regret -E LATIN1 -T template0 latin");
    let mut sandbox = Sandbox::on(&server);
    sandbox.database = sandbox.database.replace("/test0?", "/latin?");
    sandbox
        .declare("own", r#"printf 'a → b\0' >&2; echo '{"solution": [0], "metrics": {"Δ": 1}}'"#);
    sandbox.write_outside_spec("5", 2, "time_limit = 600 # größer");
    sandbox.regret("run e.toml --config own/worker.toml").succeeds();
    assert_eq!(sandbox.lines("SELECT stderr FROM outcomes"), [r"a \u{2192} b\u{0}"; 2]);
    assert_eq!(sandbox.count(r"metrics WHERE name = '\u{394}'"), 2);

    sandbox.write("e.toml", &spec("Łódź", "'native'", "4", 1));
    sandbox.regret("run e.toml").fails(2, &["cannot store this", "\"LATIN1\"\n"]);
}

#[test]
fn a_fault_that_cannot_pass_ends_the_command_with_its_cause() {
    let sandbox = Sandbox::postgres();
    sandbox.write("e.toml", &spec("e", "'native'", "4", 1));
    sandbox.regret("run e.toml").succeeds();
    sandbox.write("e.toml", &spec("e", "'native'", "4", 2));
    sandbox.tamper(
        "CREATE ROLE clerk LOGIN; GRANT ALL ON ALL TABLES IN SCHEMA public TO clerk;
         REVOKE INSERT ON outcomes FROM clerk",
    );
    sandbox.regret_as("clerk", "run e.toml").fails(1, &["permission denied for table outcomes\n"]);
    let watcher = sandbox.regret_as("clerk", "status --watch").start();
    eventually("it watches", || !watcher.output().is_empty());
    sandbox.tamper("ALTER ROLE clerk NOLOGIN");
    let ended = watcher.wait();
    assert!(ended.code == Some(1) && ended.stderr.ends_with("to log in\n"), "{}", ended.stderr);

    sandbox.tamper("ALTER TABLE outcomes ADD CONSTRAINT never CHECK (seconds < 0) NOT VALID");
    sandbox.regret("run e.toml").fails(1, &["cannot store this", "\"never\"\n"]);
}
