//! A running `pi` that a test talks to.

use std::io::{Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use wait_timeout::ChildExt;

use crate::sandbox::PATIENCE;

/// Both output streams arrive together. The process is killed when this is dropped.
pub struct Conversation {
    child: Child,
    input: Option<ChildStdin>,
    output: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Conversation {
    pub(crate) fn start(mut command: Command) -> Conversation {
        let (mut reader, writer) = std::io::pipe().expect("a pipe");
        command.stdin(Stdio::piped()).stdout(writer.try_clone().expect("a handle")).stderr(writer);
        let mut child = command.spawn().expect("a program to start");
        // A short queue holds back a program that prints for ever.
        let (sender, output) = mpsc::sync_channel(16);
        thread::spawn(move || {
            let mut block = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut block)
                && sender.send(block[..count].to_vec()).is_ok()
            {}
        });
        Conversation { input: child.stdin.take(), child, output, unread: Vec::new() }
    }

    pub fn send(&mut self, text: &str) {
        let input = self.input.as_mut().expect("an open input");
        input.write_all(text.as_bytes()).expect("a program that is reading");
    }

    /// Reads up to and including the next `text`.
    #[track_caller]
    pub fn until(&mut self, text: &str) -> String {
        let mut searched = 0;
        loop {
            let found =
                self.unread[searched..].windows(text.len()).position(|it| it == text.as_bytes());
            if let Some(start) = found {
                return self.take(searched + start + text.len());
            }
            searched = self.unread.len().saturating_sub(text.len());
            self.receive(text);
        }
    }

    /// Reads this many bytes.
    #[track_caller]
    pub fn take(&mut self, count: usize) -> String {
        while self.unread.len() < count {
            self.receive("more");
        }
        String::from_utf8_lossy(self.unread.drain(..count).as_slice()).into_owned()
    }

    #[track_caller]
    fn receive(&mut self, wanted: &str) {
        match self.output.recv_timeout(PATIENCE) {
            Ok(block) => self.unread.extend(block),
            Err(_) => panic!("wanted {wanted:?} after {:?}", String::from_utf8_lossy(&self.unread)),
        }
    }

    /// Sends SIGINT to the process, but not to its children as a terminal would.
    pub fn interrupt(&self) {
        let script = format!("kill -INT {}", self.child.id());
        assert!(Command::new("bash").args(["-c", &script]).status().is_ok_and(|it| it.success()));
    }

    /// Closes the input, and gives the exit status.
    pub fn finish(mut self) -> Option<i32> {
        self.input = None;
        self.child.wait_timeout(PATIENCE).expect("a child").expect("it to end").code()
    }
}

impl Drop for Conversation {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
