package main

import (
	"os"

	"github.com/spf13/pflag"

	"github.com/askr-mas/askr/environment"
)

// addEtcdFlags has no flag for the password, which any user of the machine could read there.
func addEtcdFlags(flags *pflag.FlagSet, etcd *environment.Etcd) {
	flags.StringSliceVar(&etcd.URLs, "etcd", nil, "`URLs` of the etcd members that hold the store, in place of the data folder")
	flags.StringVar(&etcd.Prefix, "etcd-prefix", "", "`prefix` of the store's keys in etcd (default \"askr\")")
	flags.StringVar(&etcd.CA, "etcd-ca", "", "PEM `file` with the authority of etcd's certificates (default: the system's)")
	flags.StringVar(&etcd.Cert, "etcd-cert", "", "PEM `file` with a client certificate for etcd")
	flags.StringVar(&etcd.Key, "etcd-key", "", "PEM `file` with that certificate's key")
	flags.StringVar(&etcd.User, "etcd-user", "", "`name` of the user in etcd, whose password is in ASKR_ETCD_PASSWORD")
	etcd.Password = os.Getenv("ASKR_ETCD_PASSWORD")
}
