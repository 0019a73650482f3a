// The reference as every task stages it: with its indexes, which are made once if they are missing.

include { INDEX_FASTA } from '../modules/index_fasta'
include { beside      } from './files'

workflow REFERENCE {
    take:
    files  // value: the files that parameters name, by parameter
    digest // value: of the code that counts bases

    main:
    fasta = files
        .map { named -> named.fasta ? withIndexes(named.fasta, named.fasta) : [[], [], []] }
        .branch { sequence, fai, gzi ->
            indexed: !sequence || (fai && (gzi || !(sequence.name ==~ /.*\.b?gz/)))
            bare: true
        }
    INDEX_FASTA(fasta.bare.map { sequence, _fai, _gzi -> sequence }, digest)
    staged = fasta.bare
        .combine(INDEX_FASTA.out.folder)
        .map { sequence, _fai, _gzi, folder ->
            def unzipped = folder.resolve('reference')
            withIndexes(unzipped.exists() ? unzipped : sequence, unzipped)
        }
        .mix(fasta.indexed)
        .combine(files)
        .map { sequence, fai, gzi, named -> [sequence, fai, gzi, named.targets ?: []] }
        .first()

    emit:
    staged = staged // value: [ fasta, fai, gzi, targets ], each perhaps []
}

def withIndexes(sequence, stem) {
    [sequence, beside(stem, 'fai'), beside(stem, 'gzi')]
}
