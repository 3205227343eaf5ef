//! How much memory this process may take before something kills it.

use std::fs::read_to_string;
use std::path::Path;

/// The share of what is free that the solver may plan to use. The rest covers what its prediction leaves out.
const SHARE: f64 = 0.85;
/// The address space that each thread takes without using it: a heap arena of glibc's, and a stack.
const THREAD_RESERVE: u64 = 66 << 20;
/// What is assumed where the system does not say.
const UNKNOWN: u64 = 8 << 30;

/// The bytes that the solver may use. Asking for more than the machine has free is the user's right, but no request
/// lifts the limit of a control group or of `ulimit`.
pub fn allowance(requested: Option<usize>) -> usize {
    let share = |free: u64| (SHARE * free as f64) as usize;
    let machine = || share(kilobytes(&read("/proc/meminfo"), "MemAvailable:").unwrap_or(UNKNOWN));
    let limits = [control_groups(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup")), process_limits()];
    limits.into_iter().flatten().map(share).fold(requested.unwrap_or_else(machine), usize::min)
}

/// What `ulimit -v` and `ulimit -d` leave.
fn process_limits() -> Option<u64> {
    let limits = read("/proc/self/limits");
    let left = |(limit, used)| {
        let limit = number_after(&limits, limit)?;
        let free = limit.saturating_sub(kilobytes(&read("/proc/self/status"), used)?);
        // When space is too short for their arenas, the threads do without.
        Some(free.saturating_sub(THREAD_RESERVE * rayon::current_num_threads() as u64).max(free / 4))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(left).min()
}

/// The least that any group above this process leaves, in either version of the hierarchy.
fn control_groups(root: &Path, memberships: &str) -> Option<u64> {
    let left = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        // Above `memory.high` a process is not killed, but is slowed to a halt.
        let (mount, limits, used): (_, &[_], _) = match controllers {
            "" => (root.to_path_buf(), &["memory.max", "memory.high"], "anon "),
            "memory" => (root.join("memory"), &["memory.limit_in_bytes"], "total_rss "),
            _ => return None,
        };
        let left_in = |group: &Path| {
            let folder = mount.join(group);
            let limit: u64 = limits.iter().filter_map(|file| read(folder.join(file)).trim().parse().ok()).min()?;
            Some(limit.saturating_sub(number_after(&read(folder.join("memory.stat")), used).unwrap_or(0)))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(left_in).min()
    };
    memberships.lines().filter_map(left).min()
}

fn read(path: impl AsRef<Path>) -> String {
    read_to_string(path).unwrap_or_default()
}

fn kilobytes(text: &str, key: &str) -> Option<u64> {
    number_after(text, key).map(|count| count << 10)
}

fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("job/memory.max", "1000\n"),
            ("job/memory.stat", "anon 100\nfile 800\n"),
            ("job/step/memory.max", "max\n"),
            ("soft/memory.max", "max\n"),
            ("soft/memory.high", "700\n"),
            ("memory/old/memory.limit_in_bytes", "500\n"),
        ] {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(control_groups(root.path(), "0::/job/step\n"), Some(900));
        assert_eq!(control_groups(root.path(), "5:cpu:/job\n4:memory:/old\n"), Some(500));
        assert_eq!(control_groups(root.path(), "0::/soft\n"), Some(700));
        assert_eq!(control_groups(root.path(), "0::/free\n"), None);
    }
}
