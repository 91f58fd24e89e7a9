//! Finds the files of a feed in a zip or a folder, and streams them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::table::shorten;
use super::typos;
use crate::model::{Error, Location, Result};

/// The table that marks the folder of the feed.
const ANCHOR: &str = "stop_times.txt";
const METHODS: [CompressionMethod; 3] =
    [CompressionMethod::STORE, CompressionMethod::DEFLATE, CompressionMethod::DEFLATE64];
/// How many times its packed size a file may unpack to. Real tables stay far below.
const MAX_PACKING_RATIO: u64 = 250;
/// The size up to which a file may have any ratio.
const SMALL_FILE_BYTES: u64 = 64 << 20;

pub(super) struct Archive {
    store: Store,
    /// The files in the feed's folder, by their names in lower case.
    files: BTreeMap<String, Vec<usize>>,
    /// The files of a zip that hide an earlier one of the same name.
    repeated: BTreeSet<usize>,
}

enum Store {
    Zip(ZipArchive<BufReader<File>>),
    Folder(Vec<PathBuf>),
}

impl Archive {
    pub(super) fn open(path: &Path, feed: &str) -> Result<Self> {
        let refuse = |message: String| Error::Input {
            location: Box::new(Location { feed: Some(feed.to_owned()), ..Location::default() }),
            message: format!("{path:?} {message}"),
        };
        let metadata = fs::metadata(path).map_err(Error::io("open", path))?;
        let mut repeated = BTreeSet::new();
        let (store, names): (_, Vec<String>) = if metadata.is_dir() {
            let paths = list_folder(path)?;
            let name =
                |file: &PathBuf| file.strip_prefix(path).unwrap_or(file).to_string_lossy().into_owned();
            let names = paths.iter().map(name).collect();
            (Store::Folder(paths), names)
        } else if metadata.is_file() {
            let file = File::open(path).map_err(Error::io("open", path))?;
            let zip = ZipArchive::new(BufReader::new(file)).map_err(|cause| {
                refuse(format!(
                    "is not a zip, or is cut short ({cause}); give a GTFS zip or the folder of its tables"
                ))
            })?;
            let names = zip.file_names_raw().map(|name| String::from_utf8_lossy(name).into_owned()).collect();
            repeated = repeated_files(path, &zip).map_err(Error::io("read", path))?;
            (Store::Zip(zip), names)
        } else {
            return Err(refuse("is neither a file nor a folder; save the feed to a file first".to_owned()));
        };
        Ok(Self { store, files: feed_files(&names).map_err(refuse)?, repeated })
    }

    pub(super) fn holds_twice(&self, name: &str) -> bool {
        self.files.get(name).is_some_and(|files| files.iter().any(|file| self.repeated.contains(file)))
    }

    /// If the feed lacks this table, a file that may have been meant for it, such as `transfers (1).csv`.
    pub(super) fn stand_in_for(&self, name: &str) -> Option<&str> {
        let stem = |name: &str| typos::plain(name.split(['.', '(']).next().unwrap_or(name));
        let is_table =
            |file: &str| [".txt", ".csv", ".tsv", ".xlsx", ".xls"].iter().any(|end| file.ends_with(end));
        let mut files = self.files.keys().map(String::as_str).filter(|_| !self.files.contains_key(name));
        files.find(|file| is_table(file) && typos::are_alike(&stem(file), &stem(name)))
    }

    /// The unpacked bytes of a file, if the feed has it. An error is a message about that file.
    pub(super) fn file(&mut self, name: &str, max_bytes: u64) -> Result<Option<impl Read + use<'_>>, String> {
        let index = match self.files.get(name).map(Vec::as_slice) {
            None => return Ok(None),
            Some(&[index]) => index,
            Some(_) => return Err("the feed has this file twice, under names that differ in case".to_owned()),
        };
        let (reader, size, packed): (Box<dyn Read>, _, _) = match &mut self.store {
            Store::Zip(zip) => {
                let file = zip.by_index(index).map_err(explain)?;
                if !METHODS.contains(&file.compression()) {
                    return Err(cannot_unpack("its compression method is not deflate"));
                }
                let size = file.size();
                let packed = file.compressed_size();
                (Box::new(file), size, packed)
            }
            Store::Folder(paths) => {
                let cannot_open = |cause| format!("cannot be opened: {cause}");
                let file = File::open(&paths[index]).map_err(cannot_open)?;
                let size = file.metadata().map_err(cannot_open)?.len();
                (Box::new(file), size, size)
            }
        };
        if size > max_bytes {
            Err(format!("its unpacked size of {size} bytes exceeds the limit of {max_bytes}"))
        } else if size > SMALL_FILE_BYTES && size / MAX_PACKING_RATIO > packed {
            let limit = format!("the limit of {MAX_PACKING_RATIO} times its packed size");
            Err(format!(
                "its unpacked size of {size} bytes exceeds {limit}; if it is a real table, give a folder"
            ))
        } else {
            Ok(Some(Bounded { reader, left: size }))
        }
    }
}

/// The zip reader keeps one file of each name, so those that it hides show only in the directory itself.
fn repeated_files(path: &Path, zip: &ZipArchive<BufReader<File>>) -> io::Result<BTreeSet<usize>> {
    let mut directory = BufReader::new(File::open(path)?);
    directory.seek(SeekFrom::Start(zip.central_directory_start()))?;
    let mut counts = BTreeMap::<Vec<u8>, usize>::new();
    let mut header = [0; 46];
    while directory.read_exact(&mut header).is_ok() && header.starts_with(b"PK\x01\x02") {
        let [name, extra, comment] = [28, 30, 32].map(|at| u16::from_le_bytes([header[at], header[at + 1]]));
        let mut name = vec![0; name.into()];
        directory.read_exact(&mut name)?;
        directory.seek_relative(i64::from(extra) + i64::from(comment))?;
        *counts.entry(name).or_default() += 1;
    }
    let files = zip.file_names_raw().enumerate();
    Ok(files.filter(|(_, name)| counts.get(*name) > Some(&1)).map(|(index, _)| index).collect())
}

/// Fails where a file is longer than it said, as the limits were checked against that.
struct Bounded<R> {
    reader: R,
    left: u64,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        let left = self.left.checked_sub(read as u64);
        self.left = left.ok_or_else(|| io::Error::other("it is longer than its stated size"))?;
        Ok(read)
    }
}

fn explain(cause: ZipError) -> String {
    match cause {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            cannot_unpack(&cause.to_string())
        }
        _ => format!("the zip is damaged ({cause})"),
    }
}

fn cannot_unpack(cause: &str) -> String {
    format!("it cannot be unpacked ({cause}); unpack the zip with another tool and give the folder")
}

/// The files in `folder` and, unless the feed is among them, those in the folders directly below.
fn list_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = |folder: &Path| -> io::Result<Vec<PathBuf>> {
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
    };
    let mut paths = list(folder).map_err(Error::io("read", folder))?;
    if !paths.iter().any(|path| path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(ANCHOR))) {
        let below: Vec<_> = paths.iter().filter_map(|path| list(path).ok()).flatten().collect();
        paths.extend(below);
    }
    paths.retain(|path| path.is_file());
    paths.sort();
    Ok(paths)
}

/// Picks the files of the topmost folder that holds a feed.
fn feed_files(names: &[String]) -> Result<BTreeMap<String, Vec<usize>>, String> {
    let mut files = Vec::new();
    for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.ends_with(['/', '\\'])) {
        let mut folder: Vec<_> = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
        let Some(file) = folder.pop() else { continue };
        if !file.starts_with('.') && !folder.contains(&"__MACOSX") {
            files.push((folder, file.trim().to_ascii_lowercase(), index));
        }
    }
    let mut roots: Vec<_> =
        files.iter().filter(|(_, file, _)| file == ANCHOR).map(|(folder, ..)| folder).collect();
    roots.sort_by_key(|&folder| (folder.len(), folder));
    roots.dedup();
    let root = match roots[..] {
        [] => return Err(no_feed(files.iter().map(|(_, file, _)| file.as_str()).collect())),
        [one, other, ..] if one.len() == other.len() => {
            let [one, other] = [one, other].map(|folder| shorten(&folder.join("/")));
            return Err(format!(
                "holds several feeds, in {one:?} and {other:?}; give each folder on its own"
            ));
        }
        [root, ..] => root,
    };
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    for (_, file, index) in files.iter().filter(|(folder, ..)| folder == root) {
        by_name.entry(file.clone()).or_default().push(*index);
    }
    Ok(by_name)
}

fn no_feed(files: Vec<&str>) -> String {
    let found = if let Some(zip) = files.iter().find(|file| file.ends_with(".zip")) {
        format!("it holds the zip {:?}, which may be the feed to give", shorten(zip))
    } else if let Some(near) = files.iter().find(|file| file.starts_with("stop_times")) {
        format!("it holds {:?}, but the names of tables must end in .txt, once", shorten(near))
    } else if files.is_empty() {
        "it is empty".to_owned()
    } else {
        format!("it holds {:?}", shorten(&files.join(", ")))
    };
    format!("is not a GTFS feed, as it has no {ANCHOR}; {found}")
}
