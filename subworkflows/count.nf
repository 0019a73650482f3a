// Counts each file once, for all callers.

include { ADD_COUNTS      } from '../modules/add_counts'
include { COMPILE_KERNELS } from '../modules/compile_kernels'
include { COUNT_BASES     } from '../modules/count_bases'
include { indexOf ; locate } from './files'
include { digestOf ; gather ; inputFile ; jobsOf } from './utils'

workflow COUNT {
    take:
    plan      // value: from PREPARE
    reference // value: [ fasta, fai, gzi, targets ]
    files     // value: the files that parameters name, by parameter
    digests   // value: of each analysis's code

    main:
    digest = digestOf(digests, 'counting')
    jobs = jobsOf(plan, 'counting').branch { job ->
        tables: job.kind == 'counts'
        reads: true
    }
    COMPILE_KERNELS(jobs.reads.first().map { _job -> 'count' }, digest)
    reads = jobs.reads.combine(COMPILE_KERNELS.out.archive).map { job, kernels -> [job, locate(job.path), indexOf(job), kernels] }
    tables = jobs.tables.map { job -> [job, locate(job.path), [], []] }
    flags = plan.map { planned -> planned.counting.flags + planned.counting.bin_flags }
    COUNT_BASES(reads.mix(tables), reference, inputFile(files, 'primers'), flags, digest)

    counted = COUNT_BASES.out.counts.map { meta, counts -> [meta.id, counts] }
    ADD_COUNTS(gather(plan.flatMap { planned -> planned.counting.sums }, counted), digest)

    emit:
    counts  = counted.mix(ADD_COUNTS.out.counts.map { meta, counts -> [meta.id, counts] }) // [ id, counts ]
    kernels = COMPILE_KERNELS.out.archive                                                  // [ archive ]
    logs    = COUNT_BASES.out.log.mix(ADD_COUNTS.out.log)                                  // [ meta, log ]
}
