// The kernel's files, as batch systems and containers leave them.
#include "base/control_groups.hpp"

#include <unistd.h>

#include <fstream>

#include "support.hpp"

struct KernelFiles {
  KernelFiles() { std::filesystem::create_directories(root); }
  KernelFiles(const KernelFiles&) = delete;
  KernelFiles& operator=(const KernelFiles&) = delete;
  ~KernelFiles() {
    std::error_code ignored;
    std::filesystem::remove_all(root, ignored);
  }

  void put(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name, std::ios::app) << text << '\n';
  }
  void mount(const std::string& what, const std::string& where, const std::string& kind) const {
    put("mountinfo",
        "35 31 0:32 " + what + " " + (root / where).string() + " rw shared:9 - " + kind);
  }

  std::filesystem::path root =
      std::filesystem::temp_directory_path() / ("phifd-groups-" + std::to_string(getpid()));
};

BOOST_FIXTURE_TEST_SUITE(control_groups, KernelFiles)

BOOST_AUTO_TEST_CASE(without_groups_there_is_no_limit) {
  BOOST_CHECK(std::isinf(memory_left_in_groups(root)));
  BOOST_CHECK(std::isinf(processor_quota(root)));
}

BOOST_AUTO_TEST_CASE(a_job_limits_its_steps_and_its_cached_files_are_free) {
  put("cgroup", "0::/slurm/job_7/step_0");
  mount("/", "v2", "cgroup2 cgroup2 rw");
  put("v2/slurm/job_7/step_0/memory.max", "max");
  put("v2/slurm/job_7/step_0/cpu.max", "max 100000");
  put("v2/slurm/job_7/memory.max", "8000");
  put("v2/slurm/job_7/memory.current", "5000");
  put("v2/slurm/job_7/memory.stat", "anon 2000\ninactive_file 1000\nactive_file 2000");
  put("v2/slurm/job_7/cpu.max", "250000 100000");
  put("v2/slurm/job_8/memory.max", "1");
  BOOST_CHECK_EQUAL(memory_left_in_groups(root), 6000);
  BOOST_CHECK_EQUAL(processor_quota(root), 2.5);
  put("v2/slurm/memory.max", "90000");
  put("v2/slurm/memory.current", "89000");  // other jobs have most of it
  BOOST_CHECK_EQUAL(memory_left_in_groups(root), 1000);
}

BOOST_AUTO_TEST_CASE(version_1_in_a_container_that_sees_only_its_own_part) {
  put("cgroup", "4:memory:/pod\\x2da/app\n3:cpuset:/\n2:cpu,cpuacct:/pod\n0::/");
  mount("/pod\\134x2da", "my\\040memory", "cgroup cgroup rw,memory");
  mount("/other", "other", "cgroup cgroup rw,memory");
  mount("/pod", "cpu", "cgroup cgroup rw,cpu,cpuacct");
  mount("/", "cpuset", "cgroup cgroup rw,cpuset");
  put("other/memory.limit_in_bytes", "1");
  put("my memory/memory.limit_in_bytes", "9223372036854771712");
  put("my memory/app/memory.limit_in_bytes", "4000");
  put("my memory/app/memory.usage_in_bytes", "1500");
  put("my memory/app/memory.stat", "inactive_file 7\ntotal_inactive_file 500");
  put("cpu/cpu.cfs_quota_us", "50000");
  put("cpu/cpu.cfs_period_us", "100000");
  BOOST_CHECK_EQUAL(memory_left_in_groups(root), 3000);
  BOOST_CHECK_EQUAL(processor_quota(root), 0.5);
}

BOOST_AUTO_TEST_SUITE_END()
