//! A TCP relay on loopback. It keeps its port while the daemon behind it restarts, and it can be cut.

use std::io::copy;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicU16, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};
use std::thread;

pub struct Cable {
    pub port: u16,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    /// With 0 nothing is plugged in.
    target: AtomicU16,
    open: Mutex<Vec<Weak<[TcpStream; 2]>>>,
}

impl Cable {
    pub fn new() -> Self {
        let (listener, shared) = (
            TcpListener::bind("127.0.0.1:0").unwrap(),
            Arc::<Shared>::default(),
        );
        let (port, weak) = (
            listener.local_addr().unwrap().port(),
            Arc::downgrade(&shared),
        );
        let clients = move || {
            let accepted = listener.incoming().flatten();
            (accepted.map_while(|it| Some((weak.upgrade()?, it))))
                .for_each(|(shared, it)| shared.join(it));
        };
        thread::spawn(clients);
        Self { port, shared }
    }

    pub fn plug(&self, port: u16) {
        self.shared.target.store(port, SeqCst);
    }

    /// Ends its connections, and takes none until it is plugged in again.
    pub fn cut(&self) {
        self.plug(0);
        let open = std::mem::take(&mut *self.shared.open.lock().unwrap());
        open.iter()
            .filter_map(Weak::upgrade)
            .for_each(|it| end(&it));
    }
}

impl Shared {
    fn join(&self, client: TcpStream) {
        let mut open = self.open.lock().unwrap();
        let target = Some(self.target.load(SeqCst)).filter(|it| *it != 0);
        let Some(Ok(server)) = target.map(|it| TcpStream::connect(("127.0.0.1", it))) else {
            return;
        };
        let ends = Arc::new([client, server]);
        open.retain(|it| it.strong_count() > 0);
        open.push(Arc::downgrade(&ends));
        for (from, to) in [(0, 1), (1, 0)] {
            let ends = ends.clone();
            thread::spawn(move || {
                let _ = ends[to].set_nodelay(true);
                let _ = copy(&mut &ends[from], &mut &ends[to]);
                end(&ends);
            });
        }
    }
}

fn end(ends: &[TcpStream; 2]) {
    for it in ends {
        let _ = it.shutdown(Shutdown::Both);
    }
}

impl Drop for Cable {
    fn drop(&mut self) {
        self.cut();
        self.shared = Arc::default();
        // This wakes its thread, which then finds the cable gone.
        let _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}
