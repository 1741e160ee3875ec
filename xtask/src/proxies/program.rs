//! nginx and HAProxy as programs: finding them, their whole configuration, and starting and stopping them.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::Duration;
use std::{env, fs, thread};

use tempfile::TempDir;

use crate::Outcome;

const FILE: &str = "proxy.conf";
const LOG: &str = "access.log";

/// The port of the first server in the lines that hyperlb prints.
pub(super) const FIRST_PRINTED_PORT: u16 = 8001;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Program {
    Nginx,
    Haproxy,
}

impl Program {
    pub(super) const ALL: [Self; 2] = [Self::Nginx, Self::Haproxy];

    pub(super) fn name(self) -> &'static str {
        if self == Self::Nginx { "nginx" } else { "haproxy" }
    }

    pub(super) fn title(self) -> &'static str {
        if self == Self::Nginx { "nginx" } else { "HAProxy" }
    }

    /// Debian puts both in a folder that is not on a plain user's path.
    fn path(self) -> Outcome<PathBuf> {
        let folders = env::var_os("PATH").unwrap_or_default();
        let mut paths =
            env::split_paths(&folders).chain(["/usr/sbin".into()]).map(|folder| folder.join(self.name()));
        let advice =
            format!("{0} is not installed: on Debian or Ubuntu, run apt-get install {0}", self.name());
        Ok(paths.find(|path| path.is_file()).ok_or(advice)?)
    }

    pub(super) fn version(self) -> Outcome<String> {
        let output = Command::new(self.path()?).arg("-v").output()?;
        let text = String::from_utf8([output.stdout, output.stderr].concat())?;
        Ok(text.lines().next().unwrap_or_default().to_owned())
    }

    /// The command that reads the configuration in `folder`, and writes nowhere else.
    fn command(self, folder: &Path) -> Outcome<Command> {
        let mut command = Command::new(self.path()?);
        match self {
            Self::Nginx => command.arg("-p").arg(folder).args(["-e", "stderr", "-c"]).arg(folder.join(FILE)),
            Self::Haproxy => command.arg("-f").arg(folder.join(FILE)),
        };
        Ok(command)
    }

    /// The line of the server at this `port`.
    pub(super) fn server(self, port: u16, options: &str) -> String {
        match self {
            Self::Nginx => format!("server 127.0.0.1:{port}{options};\n"),
            Self::Haproxy => format!("server s{port} 127.0.0.1:{port}{options}\n"),
        }
    }

    /// The printed `lines` that go with the servers, and those that go in the location of nginx.
    pub(super) fn by_place(lines: &str) -> (&str, &str) {
        lines.split_at(lines.find("# And these in the location").unwrap_or(lines.len()))
    }

    /// Writes a configuration around the `lines` that hyperlb printed, with the servers at these `ports`.
    fn configure(self, lines: &str, ports: &[u16], port: u16, processes: usize) -> Outcome<TempDir> {
        let (lines, location) = Self::by_place(lines);
        let mut lines = lines.to_owned();
        let has_servers = lines.lines().any(|line| line.starts_with("server "));
        for (printed, port) in (FIRST_PRINTED_PORT..).zip(ports) {
            match self {
                _ if has_servers && printed == *port => {}
                _ if has_servers => {
                    lines = lines.replace(&format!("127.0.0.1:{printed} "), &format!("127.0.0.1:{port} "))
                }
                _ => lines += &self.server(*port, ""),
            }
        }
        let template =
            if self == Self::Nginx { include_str!("nginx.conf") } else { include_str!("haproxy.cfg") };
        let text = template.replace("PORT", &port.to_string()).replace("PROCESSES", &processes.to_string());
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join(FILE), text.replace("LINES", &lines).replace("LOCATION", location))?;
        Ok(folder)
    }

    /// Fails unless the program takes these `lines` without a warning.
    pub(super) fn accept(self, lines: &str, ports: &[u16]) -> Outcome {
        let folder = self.configure(lines, ports, free_port()?, 1)?;
        let options = if self == Self::Nginx { ["-t", "-q"] } else { ["-c", "-dW"] };
        let output = self.command(folder.path())?.args(options).output()?;
        if output.status.success() && output.stderr.is_empty() {
            return Ok(());
        }
        Err(format!("{} objects to\n{lines}{}", self.name(), String::from_utf8_lossy(&output.stderr)).into())
    }

    /// The mode, the algorithm, and each server's weight and cap, as a running HAProxy reports them.
    pub(super) fn settings(self, lines: &str, ports: &[u16]) -> Outcome<Vec<Vec<String>>> {
        let running = Running::start(self, lines, ports, 1)?;
        let (mut stream, mut reply) =
            (TcpStream::connect((Ipv4Addr::LOCALHOST, running.port))?, String::new());
        stream.set_read_timeout(Some(Duration::from_secs(5)))?;
        stream.write_all(b"GET /statistics;csv HTTP/1.0\r\n\r\n")?;
        stream.read_to_string(&mut reply)?;
        let mut rows =
            reply.lines().skip_while(|line| !line.starts_with("# pxname")).map(|line| line.split(','));
        let header = rows.next().ok_or("HAProxy gave no statistics")?;
        let is_setting = |(name, _): &(&str, &str)| ["mode", "algo", "weight", "slim"].contains(name);
        Ok(rows
            .map(|row| header.clone().zip(row).filter(is_setting).map(|(_, cell)| cell.to_owned()).collect())
            .collect())
    }
}

/// A proxy that listens on loopback until this is dropped.
pub(super) struct Running {
    program: Program,
    child: Child,
    folder: TempDir,
    port: u16,
}

impl Running {
    pub(super) fn start(program: Program, lines: &str, ports: &[u16], processes: usize) -> Outcome<Self> {
        let port = free_port()?;
        Self::in_folder(program, program.configure(lines, ports, port, processes)?, port)
    }

    /// With the program's default setting, and the log that the manual asks for.
    pub(super) fn logging(program: Program, ports: &[u16]) -> Outcome<Self> {
        let port = free_port()?;
        let folder = program.configure("", ports, port, 1)?;
        let (silent, logging) = match program {
            Program::Nginx => (
                "access_log off;",
                r#"log_format timed '$remote_addr - - [$time_local] "$request" $status $body_bytes_sent '
                   'urt=$upstream_response_time ua=$upstream_addr msec=$msec'; access_log access.log timed;"#,
            ),
            Program::Haproxy => (
                "frontend front",
                "frontend front\nlog stdout format raw local0\noption httplog\noption dontlognull",
            ),
        };
        let path = folder.path().join(FILE);
        fs::write(&path, fs::read_to_string(&path)?.replace(silent, logging))?;
        Self::in_folder(program, folder, port)
    }

    pub(super) fn log(&self) -> Outcome<Vec<u8>> {
        Ok(fs::read(self.folder.path().join(LOG))?)
    }

    fn in_folder(program: Program, folder: TempDir, port: u16) -> Outcome<Self> {
        // Or else HAProxy reports each server that it leaves out.
        let quiet = (program == Program::Haproxy).then_some("-q");
        let child = program
            .command(folder.path())?
            .args(quiet)
            .stdout(fs::File::create(folder.path().join(LOG))?)
            .spawn()?;
        let mut running = Self { program, child, folder, port };
        for _ in 0..1000 {
            thread::sleep(Duration::from_millis(10));
            if let Some(status) = running.child.try_wait()? {
                return Err(format!("{} ended at once, with {status}", program.name()).into());
            }
            if TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_ok() {
                return Ok(running);
            }
        }
        Err(format!("{} did not start to listen", program.name()).into())
    }

    pub(super) fn port(&self) -> u16 {
        self.port
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // Killing the master process of nginx would leave its workers. It finds the id in its own folder.
        let stop_nginx = || {
            Outcome::Ok(
                self.program.command(self.folder.path())?.args(["-s", "stop"]).output()?.status.success(),
            )
        };
        if !(self.program == Program::Nginx && stop_nginx().unwrap_or(false)) {
            let _ = self.child.kill();
        }
        let _ = self.child.wait();
    }
}

fn free_port() -> Outcome<u16> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port())
}
