//! A disk that fails on request, and knows what a power cut would leave of its folder.
//!
//! Written bytes go to real files, where readers map them. Durable bytes and names are kept here.

use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::{Arc, Mutex, MutexGuard};

use super::*;

/// The files of a folder, by name.
pub(super) type Image = BTreeMap<OsString, Vec<u8>>;

#[derive(Default)]
pub(super) struct Ledger {
    pub steps: usize,
    /// The steps that fail.
    pub failing: Range<usize>,
    /// By inode: a handle, which keeps the number from being used again, and the synced bytes.
    files: HashMap<u64, (File, Vec<u8>)>,
    durable_names: BTreeMap<OsString, u64>,
    /// Renames since the folder was synced, as the new name and the inode.
    renames: Vec<(OsString, u64)>,
}

#[derive(Clone, Default)]
pub(super) struct FakeDisk(Arc<Mutex<Ledger>>);

impl FakeDisk {
    pub(super) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.0.lock().unwrap()
    }

    /// Makes a file that is not durable yet, without counting a step.
    pub(super) fn put(&self, path: &Path, bytes: &[u8]) {
        fs::write(path, bytes).unwrap();
        self.adopt(path);
    }

    /// Keeps track of a file that another has made. None of it is durable yet.
    pub(super) fn adopt(&self, path: &Path) {
        let file = File::open(path).unwrap();
        self.ledger().files.entry(inode(&file)).or_insert((file, Vec::new()));
    }

    fn step(&self) -> io::Result<()> {
        let mut ledger = self.ledger();
        ledger.steps += 1;
        let fails = ledger.failing.contains(&(ledger.steps - 1));
        if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    /// What a power cut could leave: any of the unsynced renames, and unsynced bytes in several states.
    pub(super) fn after_power_cut(&self) -> Vec<Image> {
        let fates: [fn(&mut Vec<u8>); 6] = [
            |_| (),
            |tail| tail.clear(),
            |tail| tail.truncate(tail.len() / 2),
            |tail| tail.fill(0),
            |tail| tail.fill(0xa5),
            |tail| tail.iter_mut().take(48).for_each(|byte| *byte = 0),
        ];
        let ledger = self.ledger();
        let mut images = Vec::new();
        for kept in 0..1 << ledger.renames.len() {
            let mut names = ledger.durable_names.clone();
            let renames = ledger.renames.iter().enumerate().filter(|(bit, _)| kept >> bit & 1 == 1);
            names.extend(renames.map(|(_, rename)| rename.clone()));
            for fate in fates {
                let image = names.iter().map(|(name, inode)| {
                    let (file, durable) = &ledger.files[inode];
                    let mut tail = contents(file).split_off(durable.len());
                    fate(&mut tail);
                    (name.clone(), [&durable[..], &tail].concat())
                });
                images.push(image.collect());
            }
        }
        images.dedup();
        images
    }
}

fn inode(file: &File) -> u64 {
    file.metadata().unwrap().ino()
}

fn contents(file: &File) -> Vec<u8> {
    let mut bytes = vec![0; file.metadata().unwrap().len() as usize];
    file.read_exact_at(&mut bytes, 0).unwrap();
    bytes
}

impl Disk for FakeDisk {
    fn create(&self, path: &Path) -> io::Result<File> {
        self.step()?;
        let file = RealDisk.create(path)?;
        self.put(path, &[]);
        Ok(file)
    }

    fn write(&self, file: &File, bytes: &[u8]) -> io::Result<()> {
        let outcome = self.step();
        RealDisk.write(file, if outcome.is_ok() { bytes } else { &bytes[..bytes.len() / 2] })?;
        outcome
    }

    fn sync(&self, file: &File) -> io::Result<()> {
        self.step()?;
        let mut ledger = self.ledger();
        let (file, durable) = ledger.files.get_mut(&inode(file)).unwrap();
        *durable = contents(file);
        Ok(())
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.step()?;
        self.ledger().renames.push((to.file_name().unwrap().to_owned(), fs::metadata(from)?.ino()));
        RealDisk.rename(from, to)
    }

    fn sync_folder(&self, _: &Path) -> io::Result<()> {
        self.step()?;
        let ledger = &mut *self.ledger();
        ledger.durable_names.extend(ledger.renames.drain(..));
        Ok(())
    }
}
