//! A provider's synced copy, and the plain web server that it follows.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    path::PathBuf,
    sync::{LazyLock, Mutex},
    thread,
};

use tempfile::TempDir;

use crate::{
    provider::sync::{Follower, LocalCopy, Remote},
    testing::Rig,
};

/// The folder that is served.
static PUBLIC: Mutex<PathBuf> = Mutex::new(PathBuf::new());

static ADDRESS: LazyLock<String> = LazyLock::new(|| {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|it| !it.is_empty()).collect();
            let path = head[0].split([' ', '?']).nth(1).unwrap();
            let file = fs::read(PUBLIC.lock().unwrap().join(&path[1..]));
            let (status, body) = file.map_or((404, Vec::new()), |it| (200, it));
            let length = body.len();
            let head = format!(
                "HTTP/1.1 {status} \r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
            );
            stream
                .write_all(&[head.into_bytes(), body].concat())
                .unwrap();
        }
    });
    address
});

/// Syncs the copy in `folder`, and returns its register.
pub fn sync(rig: &Rig, folder: &TempDir) -> String {
    *PUBLIC.lock().unwrap() = rig.home.folder.public();
    let follower = Follower {
        remote: Remote::new(Remote::folder(&ADDRESS).unwrap(), None, None).unwrap(),
        copy: LocalCopy::new(folder.path()),
        key: None,
        command: None,
        retries: 0,
        clock: rig.home.clock.clone(),
    };
    follower.fetch(&|_| ()).unwrap();
    fs::read_to_string(follower.copy.register()).unwrap()
}
