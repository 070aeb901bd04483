//! Tokens, TLS, secrets, and what is served beside our own calls.

use std::fs;

use tonic::transport::Channel;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::support::{Postgres, Run, Sandbox, block_on, eventually, spec};

const TOKEN: &str = "open-sesame-0123";

/// The page's body, followed by the HTTP status.
fn get(sandbox: &Sandbox, options: &str, query: &str) -> String {
    let arguments = format!("-s -w %{{http_code}} {options} {}/{query}", sandbox.url());
    sandbox.command("curl", &arguments).succeeds()
}

fn channel(sandbox: &Sandbox) -> Channel {
    block_on(Channel::from_shared(sandbox.url()).unwrap().connect()).unwrap()
}

fn is_serving(sandbox: &Sandbox, service: &str) -> bool {
    let request = HealthCheckRequest { service: service.into() };
    let response = block_on(HealthClient::new(channel(sandbox)).check(request));
    response.unwrap().get_ref().status() == ServingStatus::Serving
}

#[test]
fn only_loopback_goes_without_a_token() {
    let sandbox = Sandbox::sqlite();
    sandbox.regret("coordinator --listen 0.0.0.0:0").fails(2, &["needs a token"]);
    assert!(!sandbox.path("regret.db").exists());

    let _coordinator = sandbox.coordinator("");
    assert!(get(&sandbox, "", "").ends_with("200"));
    assert!(get(&sandbox, "-H Host:example.org", "").ends_with("401"));
}

#[test]
fn one_token_guards_calls_and_the_live_page() {
    let sandbox = Sandbox::sqlite();
    sandbox.write("token", &format!("{TOKEN}\n"));
    sandbox.write("e.toml", &spec("<b>mine", "'native'", "4", 2));
    let coordinator = sandbox.coordinator("--token-file token");
    for command in ["submit e.toml", "status", "cancel e", "retry e", "worker"] {
        sandbox.regret(command).fails(1, &["needs a token"]);
        sandbox.regret(command).env("REGRET_TOKEN", &TOKEN[1..]).fails(1, &["token is wrong"]);
    }
    assert_eq!((sandbox.count("experiments"), sandbox.count("workers")), (0, 0));
    assert!(is_serving(&sandbox, ""));

    let worker = sandbox.regret("worker --name node-7").env("REGRET_TOKEN", TOKEN).start();
    sandbox.regret("submit e.toml --wait --token-file token").succeeds();
    for options in ["", "-u me:wrong", "--oauth2-bearer wrong"] {
        assert!(get(&sandbox, options, "").ends_with("401"));
    }
    let login = format!("-u me:{TOKEN}");
    for options in [&login, &format!("--oauth2-bearer {TOKEN}")] {
        let page = get(&sandbox, options, "?experiment=%3Cb%3Emine");
        assert!(page.ends_with("200") && page.contains("node-7") && page.contains("&lt;b&gt;mine"));
        assert!(!page.contains("<b>mine") && !page.contains(TOKEN));
    }
    assert!(get(&sandbox, &login, "?experiment=absent").ends_with("404"));
    assert!(!(coordinator.log() + &worker.log()).contains(TOKEN));
    assert!(!sandbox.regret("worker --help").env("REGRET_TOKEN", TOKEN).succeeds().contains(TOKEN));
}

#[test]
fn tls_needs_the_right_certificate() {
    let sandbox = Sandbox::sqlite();
    let host = sandbox.address.split(':').next().unwrap();
    for name in ["ours", "theirs"] {
        let made = rcgen::generate_simple_self_signed([host.to_owned()]).unwrap();
        sandbox.write(&format!("{name}.pem"), &made.cert.pem());
        sandbox.write(&format!("{name}.key"), &made.signing_key.serialize_pem());
    }
    sandbox.regret("coordinator --tls-cert ours.pem --tls-key theirs.key").fails(2, &["TLS"]);
    let _coordinator = sandbox.coordinator("--tls-cert ours.pem --tls-key ours.key");
    let secure = |command: &str, authority: &str| {
        let url = format!("https://{}", sandbox.address);
        sandbox.regret(&format!("{command} --coordinator {url} --tls-ca {authority}"))
    };
    sandbox.regret("status").fails(1, &[]);
    secure("status", "theirs.pem").fails(1, &["certificate"]);
    sandbox.write("e.toml", &spec("e", "'native'", "4", 2));
    secure("submit e.toml", "ours.pem").succeeds();
    secure("worker --exit-when-idle 0", "ours.pem").succeeds();
    assert_eq!(sandbox.count("results"), 2);
}

#[test]
fn the_manual_s_certificate_is_accepted() {
    let sandbox = Sandbox::sqlite();
    let manual = include_str!("../../../docs/cluster.md");
    let recipe = &manual[manual.find("openssl req").unwrap()..];
    let host = sandbox.address.split(':').next().unwrap();
    let recipe =
        recipe.split_once("\nregret").unwrap().0.replace("DNS:head", &format!("IP:{host}"));
    sandbox.command("bash", "-c").arg(recipe).succeeds();
    let _coordinator = sandbox.coordinator("--tls-cert cert.pem --tls-key key.pem");
    sandbox
        .regret(&format!("status --coordinator https://{} --tls-ca cert.pem", sandbox.address))
        .succeeds();
}

#[test]
fn a_password_shows_nowhere_and_health_follows_the_database() {
    let server = Postgres::new();
    let sandbox = Sandbox::on(&server);
    let coordinator = sandbox.coordinator(&format!("--db {}", sandbox.database));
    let command_line = fs::read_to_string(format!("/proc/{}/cmdline", coordinator.id())).unwrap();
    assert!(command_line.contains("--listen"));
    assert!(is_serving(&sandbox, "regret.v1.Tasks"));

    server.stop();
    eventually("health shows the outage", || !is_serving(&sandbox, "regret.v1.Tasks"));
    assert!(is_serving(&sandbox, ""));
    let failure = sandbox.regret("sql SELECT(1)").finishes();
    assert_eq!(failure.code, Some(1));
    server.start();
    eventually("health shows the recovery", || is_serving(&sandbox, "regret.v1.Tasks"));

    let help = sandbox.regret("coordinator --help").succeeds();
    for text in [command_line, coordinator.log(), failure.stderr, help] {
        assert!(!text.contains(Postgres::PASSWORD), "{text}");
    }
}

#[test]
fn reflection_lists_the_services() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = sandbox.coordinator("");
    let mut client = ServerReflectionClient::new(channel(&sandbox));
    let request = ServerReflectionRequest {
        host: String::new(),
        message_request: Some(MessageRequest::ListServices(String::new())),
    };
    let listing = block_on(async {
        let replies = client.server_reflection_info(tonic::codegen::tokio_stream::once(request));
        format!("{:?}", replies.await.unwrap().get_mut().message().await)
    });
    for service in ["regret.v1.Experiments", "regret.v1.Tasks", "grpc.health.v1.Health"] {
        assert!(listing.contains(service), "{listing}");
    }
}
