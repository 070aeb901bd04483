//! The socket by which sqlx enters a tunnel. It admits this process alone, since any other would be
//! lent our client certificate.

#[cfg(not(unix))]
pub(super) use self::lacking::{Entrance, Visitor};
#[cfg(unix)]
pub(super) use self::unix::{Entrance, Visitor};

#[cfg(unix)]
mod unix {
    use std::io;
    use std::path::{Path, PathBuf};

    use anyhow::Result;
    use tokio::net::UnixListener;
    pub(in crate::store) use tokio::net::UnixStream as Visitor;

    pub(in crate::store) struct Entrance {
        listener: UnixListener,
        directory: PathBuf,
    }

    /// Linux has abstract sockets, which leave no file behind however the process ends.
    const IS_ABSTRACT: bool = cfg!(target_os = "linux");

    impl Entrance {
        pub(in crate::store) fn open(port: u16) -> Result<Self> {
            let name = format!("regret-{:016x}", getrandom::u64().map_err(anyhow::Error::msg)?);
            let directory = match IS_ABSTRACT {
                true => PathBuf::from(format!("\0{name}")),
                false => std::env::temp_dir().join(name),
            };
            if !IS_ABSTRACT {
                std::fs::create_dir(&directory)?;
            }
            Ok(Self {
                listener: UnixListener::bind(directory.join(format!(".s.PGSQL.{port}")))?,
                directory,
            })
        }

        pub(in crate::store) fn directory(&self) -> &Path {
            &self.directory
        }

        pub(in crate::store) async fn admit(&self) -> io::Result<Visitor> {
            loop {
                let (visitor, _) = self.listener.accept().await?;
                if visitor
                    .peer_cred()
                    .is_ok_and(|peer| peer.pid() == Some(std::process::id().cast_signed()))
                {
                    return Ok(visitor);
                }
            }
        }
    }

    impl Drop for Entrance {
        fn drop(&mut self) {
            if !IS_ABSTRACT {
                let _ = std::fs::remove_dir_all(&self.directory);
            }
        }
    }
}

#[cfg(not(unix))]
mod lacking {
    use std::io;
    use std::path::Path;

    use anyhow::{Result, bail};
    pub(in crate::store) use tokio::net::TcpStream as Visitor;

    pub(in crate::store) enum Entrance {}

    impl Entrance {
        pub(in crate::store) fn open(_: u16) -> Result<Self> {
            bail!(
                "TLS to Postgres needs Unix sockets, which this system lacks; `sslmode=disable` goes without"
            )
        }

        pub(in crate::store) fn directory(&self) -> &Path {
            match *self {}
        }

        pub(in crate::store) async fn admit(&self) -> io::Result<Visitor> {
            match *self {}
        }
    }
}
