// The variables and classifications that the stock configurations of Snort and Suricata give to rules.

const SERVERS = ["DNS", "FTP", "HTTP", "SIP", "SMTP", "SNMP", "SQL", "SSH", "TELNET"];

const SNORT_VARIABLES: Readonly<Record<string, string>> = {
  HOME_NET: "any",
  EXTERNAL_NET: "any",
  ...Object.fromEntries(SERVERS.map((kind) => [`${kind}_SERVERS`, "$HOME_NET"])),
  FTP_PORTS: "21 2100 3535",
  HTTP_PORTS: `80 81 311 383 591 593 901 1220 1414 1741 1830 2301 2381 2809 3037 3128 3702 4343 4848 5250 6988 7000
    7001 7144 7145 7510 7777 7779 8000 8008 8014 8028 8080 8085 8088 8090 8118 8123 8180 8181 8243 8280 8300 8800 8888
    8899 9000 9060 9080 9090 9091 9443 9999 11371 34443 34444 41080 50002 55555`,
  MAIL_PORTS: "110 143",
  FILE_DATA_PORTS: "$HTTP_PORTS $MAIL_PORTS",
  ORACLE_PORTS: "1024:",
  SIP_PORTS: "5060 5061 5600",
  SSH_PORTS: "22",
  // Only Snort 2 has these.
  SHELLCODE_PORTS: "!80",
  GTP_PORTS: "2123 2152 3386",
  AIM_SERVERS: `64.12.24.0/23 64.12.28.0/23 64.12.161.0/24 64.12.163.0/24 64.12.200.0/24 205.188.3.0/24 205.188.5.0/24
    205.188.7.0/24 205.188.9.0/24 205.188.153.0/24 205.188.179.0/24 205.188.248.0/24`,
};

const SURICATA_HOSTS = "DNS_SERVERS HTTP_SERVERS SMTP_SERVERS SQL_SERVERS TELNET_SERVERS DC_SERVERS";
const INDUSTRIAL_HOSTS = "DNP3_CLIENT DNP3_SERVER ENIP_CLIENT ENIP_SERVER MODBUS_CLIENT MODBUS_SERVER";

const SURICATA_VARIABLES: Readonly<Record<string, string>> = {
  HOME_NET: "[192.168.0.0/16,10.0.0.0/8,172.16.0.0/12]",
  EXTERNAL_NET: "!$HOME_NET",
  ...Object.fromEntries(`${SURICATA_HOSTS} ${INDUSTRIAL_HOSTS}`.split(" ").map((name) => [name, "$HOME_NET"])),
  AIM_SERVERS: "$EXTERNAL_NET",
  DNP3_PORTS: "20000",
  FILE_DATA_PORTS: "$HTTP_PORTS 110 143",
  FTP_PORTS: "21",
  GENEVE_PORTS: "6081",
  HTTP_PORTS: "80",
  MODBUS_PORTS: "502",
  ORACLE_PORTS: "1521",
  SHELLCODE_PORTS: "!80",
  SIP_PORTS: "5060 5061",
  SSH_PORTS: "22",
  TEREDO_PORTS: "3544",
  VXLAN_PORTS: "4789",
};

export type Classification = readonly [priority: number, description: string];

/** Consumers of alerts match on these descriptions, so they are part of the alert formats. */
const SNORT_CLASSIFICATIONS: Readonly<Record<string, Classification>> = {
  "attempted-admin": [1, "Attempted Administrator Privilege Gain"],
  "attempted-dos": [2, "Attempted Denial of Service"],
  "attempted-recon": [2, "Attempted Information Leak"],
  "attempted-user": [1, "Attempted User Privilege Gain"],
  "bad-unknown": [2, "Potentially Bad Traffic"],
  "client-side-exploit": [1, "Known client side exploit attempt"],
  "default-login-attempt": [2, "Attempt to login by a default username and password"],
  "denial-of-service": [2, "Detection of a Denial of Service Attack"],
  "file-format": [1, "Known malicious file or file based exploit"],
  "icmp-event": [3, "Generic ICMP event"],
  "inappropriate-content": [1, "Inappropriate Content was Detected"],
  "malware-cnc": [1, "Known malware command and control traffic"],
  "misc-activity": [3, "Misc activity"],
  "misc-attack": [2, "Misc Attack"],
  "network-scan": [3, "Detection of a Network Scan"],
  "non-standard-protocol": [2, "Detection of a non-standard protocol or event"],
  "not-suspicious": [3, "Not Suspicious Traffic"],
  "policy-violation": [1, "Potential Corporate Privacy Violation"],
  "protocol-command-decode": [3, "Generic Protocol Command Decode"],
  "rpc-portmap-decode": [2, "Decode of an RPC Query"],
  sdf: [2, "Sensitive Data"],
  "shellcode-detect": [1, "Executable code was detected"],
  "string-detect": [3, "A suspicious string was detected"],
  "successful-admin": [1, "Successful Administrator Privilege Gain"],
  "successful-dos": [2, "Denial of Service"],
  "successful-recon-largescale": [2, "Large Scale Information Leak"],
  "successful-recon-limited": [2, "Information Leak"],
  "successful-user": [1, "Successful User Privilege Gain"],
  "suspicious-filename-detect": [2, "A suspicious filename was detected"],
  "suspicious-login": [2, "An attempted login using a suspicious username was detected"],
  "system-call-detect": [2, "A system call was detected"],
  "tcp-connection": [4, "A TCP connection was detected"],
  "trojan-activity": [1, "A Network Trojan was detected"],
  unknown: [3, "Unknown Traffic"],
  "unsuccessful-user": [1, "Unsuccessful User Privilege Gain"],
  "unusual-client-port-connection": [2, "A client was using an unusual port"],
  "web-application-activity": [2, "Access to a potentially vulnerable web application"],
  "web-application-attack": [1, "Web Application Attack"],
};

const SURICATA_CLASSIFICATIONS: Readonly<Record<string, Classification>> = {
  ...SNORT_CLASSIFICATIONS,
  "coin-mining": [2, "Crypto Currency Mining Activity Detected"],
  "command-and-control": [1, "Malware Command and Control Activity Detected"],
  "credential-theft": [1, "Successful Credential Theft Detected"],
  "domain-c2": [1, "Domain Observed Used for C2 Detected"],
  "exploit-kit": [1, "Exploit Kit Activity Detected"],
  "external-ip-check": [2, "Device Retrieving External IP Address Detected"],
  "pup-activity": [2, "Possibly Unwanted Program Detected"],
  "social-engineering": [2, "Possible Social Engineering Attempted"],
  "targeted-activity": [1, "Targeted Malicious Activity was Detected"],
  "web-application-activity": [2, "access to a potentially vulnerable web application"],
};

export const DEFAULTS = {
  snort: { variables: SNORT_VARIABLES, classifications: SNORT_CLASSIFICATIONS },
  suricata: { variables: SURICATA_VARIABLES, classifications: SURICATA_CLASSIFICATIONS },
} as const;
