#pragma once

#include <filesystem>
#include <string>

/// The limits that a batch system, systemd or a container puts on a process, through its own
/// control groups and all their parents, of version 1 or 2. `process` is its folder in /proc.
namespace phifd {

/// In bytes, counting cached files as free. Infinite if there is no limit.
double memory_left_in_groups(const std::filesystem::path& process = "/proc/self");

/// The processor time that it may use, in cores. Likewise.
double processor_quota(const std::filesystem::path& process = "/proc/self");

/// The number after `label` in a file of the kernel's, or the first number if the label is empty.
double kernel_figure(const std::filesystem::path& file, const std::string& label, double otherwise);

}  // namespace phifd
